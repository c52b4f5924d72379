import { chmodSync, mkdirSync } from 'node:fs';
import { connect } from 'node:net';
import { makeCertificate } from '../support/certificate.js';
import { PASSWORD } from '../support/dovecot.js';
import { freePorts } from '../support/ports.js';
import { until } from '../support/until.js';

const greets = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1').on('error', () => resolve(false));
    socket.once('data', () => resolve(socket.destroy())).once('close', () => resolve(false));
  });

/** A private server on loopback, with the methods of `Dovecot`. A subclass has `configure` and `commands`. */
export class RealServer {
  user = 'ann';
  #processes = [];

  static async start(box, options = {}) {
    chmodSync(box.home, 0o755);
    const folder = box.path('server');
    mkdirSync(folder);
    const [imap, pop3] = await freePorts(box, 2);
    const certificate = await makeCertificate(box);
    const server = Object.assign(new this(), { box, folder, ports: { imap, pop3 }, certificate });
    await server.configure(options);
    box.onDispose(() => server.kill());
    await server.run();
    return server;
  }

  async run() {
    const options = { cwd: this.folder, env: this.env, detached: true };
    this.#processes = this.commands().map(([program, ...args]) => this.box.spawn(program, args, options));
    const said = () => this.#processes.map(({ stderr }) => stderr).join('');
    for (const port of Object.values(this.ports)) await until(() => greets(port), said);
  }

  /** Ends its sessions too, as a crash would. */
  async kill() {
    const running = this.#processes.splice(0).filter(({ isRunning }) => isRunning);
    for (const { pid } of running) process.kill(-pid, 'SIGKILL');
    await Promise.all(running.map(({ exited }) => exited));
  }

  giveToNobody(...paths) {
    return this.box.output('chown', ['-R', 'nobody:nogroup', ...paths], { cwd: this.folder });
  }

  settings(type, options = {}, rest = {}) {
    const login = { Hostname: '127.0.0.1', Port: this.ports[type], Username: this.user, Password: PASSWORD };
    const Options = { ...login, CAFile: this.certificate.path, ...options };
    return { Name: type, Type: type, UpdateInterval: 3600, Options, ...rest };
  }
}
