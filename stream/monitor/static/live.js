// Fetches this page again and swaps in the parts marked data-live, so that typing is undisturbed.
"use strict";

const REFRESH_MS = 1500;
const link = document.getElementById("link");
const search = document.getElementById("search");
let latestRequest = 0;
let lastAnswer = new Date();

function swap(page) {
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (!fresh) return location.reload();
    if (fresh.innerHTML === part.innerHTML.replaceAll(' open=""', "")) continue;
    const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
    const opened = [...part.querySelectorAll("details")].map((each) => each.open);
    const scrolled = [...part.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
    part.replaceChildren(...fresh.childNodes);
    part.querySelectorAll("details").forEach((each, i) => (each.open = Boolean(opened[i])));
    part.querySelectorAll(".scroll").forEach((each, i) => (each.scrollLeft = scrolled[i] || 0));
    [...part.querySelectorAll("a")].find((a) => a.getAttribute("href") === focused)?.focus({ preventScroll: true });
  }
  document.title = page.title;
  document.body.dataset.version = page.body.dataset.version;
}

async function refresh() {
  const request = ++latestRequest;
  try {
    const response = await fetch(location.origin + location.pathname + location.search, {
      headers: { "X-Shown": document.body.dataset.version },
      signal: AbortSignal.timeout(10000),
    });
    if (!response.ok && response.status !== 404) throw new Error(response.statusText);
    const text = await response.text();
    if (request !== latestRequest) return;
    if (text) swap(new DOMParser().parseFromString(text, "text/html"));
    lastAnswer = new Date();
    link.textContent = `● Live, checked ${lastAnswer.toLocaleTimeString()}`;
    link.className = "";
  } catch {
    link.textContent = `✕ Not connected: figures as of ${lastAnswer.toLocaleTimeString()}`;
    link.className = "lost";
  }
}

search?.addEventListener("input", () => {
  const query = new URLSearchParams(location.search);
  query.set("q", search.value);
  query.delete("page");
  history.replaceState(null, "", `${location.pathname}?${query}`);
  document.body.dataset.version = "";
  refresh();
});

(async function keepUp() {
  await refresh();
  setTimeout(keepUp, REFRESH_MS);
})();
