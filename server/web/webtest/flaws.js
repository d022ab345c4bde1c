// Lists what keeps a page from working on a small screen, by keyboard or with a screen reader.
(() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const nameOf = e => (e.getAttribute("aria-label") ?? (e.matches("input, select, textarea") ? e.labels[0]?.textContent : e.textContent) ?? "").trim();
  const describe = flaw => e => flaw + ": " + e.outerHTML.slice(0, 80);
  return [
    ...(document.documentElement.scrollWidth > innerWidth ? ["it is wider than the window"] : []),
    ...(all("h1").length !== 1 ? ["it has not exactly one main heading"] : []),
    ...all("a, button, summary, select, textarea, input:not([type=hidden])").filter(e => !nameOf(e)).map(describe("no name")),
    ...all("img").filter(e => !e.hasAttribute("alt") || e.naturalWidth === 0).map(describe("no picture or no text for it")),
    ...all("[tabindex]").filter(e => e.tabIndex > 0).map(describe("out of the order of the page")),
    ...all("[id]").filter(e => document.getElementById(e.getAttribute("id")) !== e).map(describe("an ID in use")),
  ].join("\n");
})()
