const KiB = 1024;
const MiB = 1024 * KiB;

/** Every bound on input. docs/reference/limits.md has a row for each. */
export const LIMITS = {
  configBytes: MiB,
  configDepth: 64,
  xpmBytes: 4 * MiB,
  imageSide: 2048,
  sequencesBytes: 8 * MiB,
  smallFileBytes: MiB,
  fromLineBytes: KiB,
  mboxHeaderBytes: 16 * MiB,
  headerBytes: 64 * KiB,
  unpackedBytes: 16 * MiB,
  mailTextCharacters: 300,
  protocolLineBytes: 8 * MiB,
  pop3ReplyBytes: 64 * MiB,
  commandOutputBytes: 64 * KiB,
  notmuchOutputBytes: 128 * MiB,
  commandSeconds: 60,
  checkSeconds: 300,
  diskSeconds: 4,
  intervalSeconds: 14 * 24 * 3600,
  runningHooks: 8,
  matches: 2000,
  searchedNames: 20_000,
  listedMessages: 100,
  explainedArrivals: 20,
  comparedMessages: 2000,
  followedRenames: 10_000,
  savedIds: 200_000,
  savedFiles: 256,
  scanCacheBytes: 64 * MiB,
  savedFileBytes: 4 * MiB,
} as const;

export function formatBytes(bytes: number): string {
  return bytes % MiB === 0 ? `${bytes / MiB} MiB` : `${bytes / KiB} KiB`;
}
