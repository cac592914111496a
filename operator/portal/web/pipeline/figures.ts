const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const small = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });

/** A number in a few characters, such as `0.33`, `250` or `12.5K`. */
export const figure = (value: number) => (value < 10 ? small : compact).format(value);

export const perSecond = (rate: number) => `${figure(rate)}/s`;

export const counted = (count: number, noun: string) =>
  `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
