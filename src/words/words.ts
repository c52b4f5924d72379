// The words on the desktop: the panel, notifications and the tray. Pass literals, so that they can be collected.

type Values = Record<string, string | number>;

const filledIn = (text: string, values: Values) =>
  text.replace(/\{(\w+)\}/g, (whole, name: string) => String(values[name] ?? whole));

/** `text` in the user's language, with each `{name}` filled in. */
export function say(text: string, values: Values = {}): string {
  return filledIn(text, values);
}

/** The same for a text that depends on a number, which fills in `{count}`. */
export function sayCounted(one: string, many: string, count: number, values: Values = {}): string {
  return filledIn(count === 1 ? one : many, { ...values, count });
}
