// Each entry in the history keeps how far its page was scrolled. The browser cannot restore that by
// itself, since a page has no height until its data has come.

history.scrollRestoration = "manual";

/** Where the page is held while its data comes. */
let held: number | undefined;

/** Keeps the page tall enough to be scrolled to `top`, until the user scrolls elsewhere. */
function hold(top: number | undefined): void {
  held = top;
  document.body.style.minHeight = top ? `calc(${top}px + 100dvh)` : "";
  document.body.style.overflowAnchor = top ? "none" : "";
}

export function rememberPlace(): void {
  history.replaceState({ top: scrollY }, "");
}

/** Scrolls to where the current entry was left, or to the top of a new one. */
export function returnToPlace(): void {
  const { top = 0 } = (history.state ?? {}) as { top?: number };
  hold(top);
  scrollTo(0, top);
}

addEventListener("scrollend", () => {
  if (held !== undefined && Math.abs(scrollY - held) < 1) return;
  hold(undefined);
  rememberPlace();
});
