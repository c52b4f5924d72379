// Flags as clients write them into a header. Senders use the same names for words of their own, such as
// "X-Status: Delivered", so a value counts only in a client's exact form.

export interface Flags {
  isRead: boolean;
  isDeleted: boolean;
}

function fromBits(digits: string | undefined, read: number, deleted: number): Flags | undefined {
  const bits = parseInt(digits ?? '', 16);
  return Number.isNaN(bits) ? undefined : { isRead: (bits & read) !== 0, isDeleted: (bits & deleted) !== 0 };
}

/** Reads Thunderbird's X-Mozilla-Status. */
export const mozillaFlags = (value: string) => fromBits(/^\s*([\da-f]{4})\s*$/i.exec(value)?.[1], 0x1, 0x8);

/** Reads X-Evolution. */
export const evolutionFlags = (value: string) =>
  fromBits(/^\s*[\da-f]{8}-([\da-f]{4,8})\s*(?:;|$)/i.exec(value)?.[1], 0x10, 0x2);

/** Reads Status. */
export const isReadStatus = (value: string) => /^[ \tONADF]*R[ \tONADF]*$/.test(value);

/** Reads X-Status. */
export const isDeletedStatus = (value: string) =>
  /^[ \t$ARFTNUO]*D[ \t$ARFTNUO]*$/.test(value) && value.trim().length <= 4;
