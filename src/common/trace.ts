/** Where `--trace` sends the dialogue with servers. Unset, nothing is traced. */
export const trace: { print?: (line: string) => void } = {};
