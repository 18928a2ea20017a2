export const DEVICE = /(?:^|\/)(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(?:[./]|$)/i;

/** Why Windows allows no file of this path, as a clause; null if it does. */
export function whyWindowsRefuses(path: string): string | null {
  for (const name of path.split("/").filter((part) => !/^\.{0,2}$/.test(part))) {
    const device = DEVICE.exec(name)?.[1];
    if (device) return `"${device}" is the name of a device`;
    const character = /[<>:"|?*\\]/.exec(name)?.[0];
    if (character) return `no name may have \`${character}\` in it`;
    if ([...name].some((one) => one < " "))
      return "no name may have a tab or another control character in it";
    if (/[. ]$/.test(name)) return "no name may end in a dot or a space";
  }
  return null;
}
