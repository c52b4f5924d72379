import { Store, type StoreOptions } from '../monitor/store.js';

/** Writes nothing once another copy has taken over: what this one knows is then out of date. */
export class GuardedStore extends Store {
  constructor(
    options: StoreOptions,
    private readonly mayWrite: () => boolean,
  ) {
    super(options);
  }

  override flush(): void {
    if (this.mayWrite()) super.flush();
  }
}
