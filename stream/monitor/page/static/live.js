// Fetches this page again and swaps in the parts marked data-live, so that typing is undisturbed.
"use strict";

const REFRESH_MS = 1500;
const link = document.getElementById("link");
const shown = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part, part.innerHTML]));
let latestRequest = 0;
let lastAnswer = new Date();

function showLatestMonths() {
  for (const chart of document.querySelectorAll("#chart .plot:not(#paydown) .scroll")) {
    // Ends at the latest month, or leaves most of the room to a what-if that follows it.
    const box = chart.getBoundingClientRect();
    const latest = [...chart.querySelectorAll("svg > g:not(.what-if) > .month")].at(-1);
    const room = chart.querySelector(".what-if") ? box.width * 0.55 : 30;
    if (latest) chart.scrollLeft += latest.getBoundingClientRect().right + room - box.right;
  }
}

function replace(part, fresh) {
  const nameOf = (control) => control.id || control.getAttribute("href");
  const focused = part.contains(document.activeElement) && nameOf(document.activeElement);
  const opened = [...part.querySelectorAll("details")].map((each) => each.open);
  const scrolled = [...part.querySelectorAll(".scroll")].map((each) => [each.scrollLeft, each.scrollTop]);
  part.replaceChildren(...fresh.childNodes);
  part.querySelectorAll("details").forEach((each, i) => (each.open = Boolean(opened[i])));
  part.querySelectorAll(".scroll").forEach((each, i) => each.scrollTo(...(scrolled[i] || [0, 0])));
  [...part.querySelectorAll("a, select, input")].find((each) => nameOf(each) === focused)?.focus({ preventScroll: true });
  if (part.id === "chart") showLatestMonths();
}

function swap(page) {
  for (const [part, html] of shown) {
    const fresh = page.getElementById(part.id);
    if (!fresh) return location.reload();
    if (fresh.innerHTML === html) continue;
    shown.set(part, fresh.innerHTML);
    replace(part, fresh);
  }
  document.title = page.title;
  document.body.dataset.version = page.body.dataset.version;
}

function tell(state, words) {
  const time = document.createElement("time");
  time.textContent = `${words} ${lastAnswer.toLocaleTimeString()}`;
  link.replaceChildren(state, time);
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
    tell("● Live", ", checked");
    link.className = "";
  } catch {
    tell("✕ Not connected", ": figures as of");
    link.className = "lost";
  }
}

function apply(event) {
  event.preventDefault();
  const filled = [...new FormData(event.currentTarget)].filter(([, value]) => value);
  history.replaceState(null, "", `${location.pathname}?${new URLSearchParams(filled)}`);
  document.body.dataset.version = "";
  refresh();
}

for (const form of document.querySelectorAll("[data-applies-at-once]")) {
  form.addEventListener("input", apply);
  form.addEventListener("submit", apply);
}
document.body.classList.add("scripted");
showLatestMonths();

(async function keepUp() {
  await refresh();
  setTimeout(keepUp, REFRESH_MS);
})();
