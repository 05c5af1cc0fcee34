/**
 * The page is whole without this. It fetches the page again, and swaps the sections that have changed, but never one
 * in which text is selected. Focus and scroll positions are put back.
 */
export const SCRIPT = `
const pause = document.getElementById("pause");
pause.hidden = false;
pause.onclick = () => (pause.textContent = pause.textContent === "Pause" ? "Resume" : "Pause");
const focusable = (section) => [...section.querySelectorAll("a, [tabindex]")];
function swap(section, fresh) {
  const selection = getSelection();
  if (section.innerHTML === fresh.innerHTML || (!selection.isCollapsed && section.contains(selection.anchorNode))) return;
  const focused = document.activeElement;
  const place = focusable(section).indexOf(focused);
  const scrolled = section.querySelector(".scroll")?.scrollLeft;
  section.replaceChildren(...fresh.childNodes);
  section.querySelector(".scroll")?.scrollTo(scrolled ?? 0, 0);
  if (place >= 0) (document.getElementById(focused.id) ?? focusable(section)[place])?.focus({ preventScroll: true });
}
async function refresh() {
  if (!document.hidden && pause.textContent === "Pause") {
    const address = location.origin + location.pathname + location.search;
    const text = await fetch(address, { signal: AbortSignal.timeout(5000) }).then((one) => one.ok && one.text(), () => false);
    const page = text && new DOMParser().parseFromString(text, "text/html");
    document.getElementById("lost").hidden = Boolean(page);
    for (const fresh of page ? page.querySelectorAll("section[id]") : []) swap(document.getElementById(fresh.id), fresh);
  }
  setTimeout(refresh, 1000);
}
setTimeout(refresh, 1000);
`;
