// An address whose section is now on another page. The build leaves a marker that says which.
function followMovedAnchor() {
  const marker = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (marker?.dataset.movedTo) location.replace(marker.dataset.movedTo);
}
document.addEventListener("DOMContentLoaded", followMovedAnchor);
window.addEventListener("hashchange", followMovedAnchor);

// A formula that is too wide is set smaller. If that is not enough, it scrolls under a shadow.
const SMALLEST_FORMULA = 0.6;
function fitFormulas() {
  for (const block of document.querySelectorAll("article div.math")) {
    const formula = block.querySelector("mjx-math");
    if (!formula || !block.clientWidth) continue;
    block.style.fontSize = "";
    const share = (block.clientWidth - 4) / formula.getBoundingClientRect().width;
    if (share < 1) block.style.fontSize = `${100 * Math.max(share, SMALLEST_FORMULA)}%`;
  }
}

// On a phone the contents are a drawer, which would stay open over the section just chosen.
document.addEventListener("click", (event) => {
  const link = event.target.closest("dialog[id$='sidebar-modal'] a[href]");
  link?.closest("dialog").close();
});

// Sphinx hands the words of a search to one result only, and leaves that page at its top.
// So each result's link carries them instead.
localStorage.removeItem("sphinx_highlight_terms");
for (const kind of ["pointerdown", "click"]) {
  document.addEventListener(kind, (event) => {
    const link = event.target.closest("#search-results a[href]");
    if (!link) return;
    const address = new URL(link.href);
    address.searchParams.set("found", new URLSearchParams(location.search).get("q") ?? "");
    link.href = address;
  });
}

function showSearchedWords() {
  const query = new URLSearchParams(location.search).get("found");
  const article = document.querySelector("article");
  if (!query || !article) return;
  const words = splitQuery(query.toLowerCase()).filter((word) => !stopwords.includes(word));
  for (const word of words) {
    // A search for "leaking" also finds "leaks".
    const stem = new Stemmer().stemWord(word).replace(/i$/, "");
    const wanted = article.textContent.toLowerCase().includes(word) ? word : stem;
    const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      const isProse = !text.parentNode.closest("script, style, svg, .math, .highlighted, .still");
      if (isProse) _highlightText(text, wanted, "highlighted");
    }
  }
  const found = [...article.querySelectorAll(".highlighted")];
  const first = found.find((mark) => !mark.closest(".toggle-hidden, .place")) ?? found[0];
  if (!first || location.hash) return;
  for (const folded of article.querySelectorAll("details, .toggle-hidden")) {
    if (!folded.contains(first)) continue;
    if (folded.matches("details")) folded.open = true;
    else folded.querySelector(".admonition-title").click();
  }
  first.scrollIntoView({ block: "center", behavior: "instant" });
}

const loaded = new Promise((resolve) => window.addEventListener("load", resolve));
window.pageIsReady = loaded.then(async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  fitFormulas();
  showSearchedWords();
  window.addEventListener("resize", fitFormulas);
  document.addEventListener("toggle", fitFormulas, true);
});

// Paper is white, whatever the screen is.
let screenTheme = null;
function setPrinting(printing) {
  const root = document.documentElement.dataset;
  if (printing) screenTheme ??= root.theme;
  if (screenTheme !== null) root.theme = printing ? "light" : screenTheme;
  if (!printing) screenTheme = null;
}
window.addEventListener("beforeprint", () => setPrinting(true));
window.addEventListener("afterprint", () => setPrinting(false));
matchMedia("print").addEventListener("change", (event) => setPrinting(event.matches));
