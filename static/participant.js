// Enhances the participant's forms with timing, number keys and retries. The pages also work without it.
document.documentElement.classList.add("scripted");

const TRY_FOR_MS = 15000;
const DOUBLE_TAP_MS = 250;
const DOUBLE_TAP_PIXELS = 30;
const RETURN_AFTER_MS = 3000;

let shownAt = null; // null while no question is open for an answer
let lastTap = null;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const openForm = () => document.querySelector("form.question");

function showTrouble(on) {
  const notice = document.getElementById("connection");
  const text = on ? notice.dataset.text : "";
  if (notice.textContent !== text) notice.textContent = text;
}

// Sending twice is safe, as the server counts an answer once. The jitter spreads a whole panel's retries.
async function untilItWorks(attempt) {
  for (let tries = 0; ; tries++) {
    try {
      const result = await attempt(tries);
      showTrouble(false);
      return result;
    } catch {
      showTrouble(true);
      await sleep(Math.min(5000, 400 * 2 ** tries) * (0.5 + Math.random() / 2));
    }
  }
}

async function fetchWhole(address, request) {
  const response = await fetch(address, { ...request, signal: AbortSignal.timeout?.(TRY_FOR_MS) });
  if (response.status >= 500 || response.status === 408) throw new Error(response.statusText);
  return new Response(await response.text(), response);
}

function picturesLoaded(form) {
  const pictures = [...form.querySelectorAll("img")];
  return untilItWorks((tries) => {
    for (const picture of pictures) {
      if (tries && picture.complete && !picture.naturalWidth) picture.src = picture.src;
    }
    return Promise.all(pictures.map((picture) => picture.decode()));
  });
}

async function presentQuestion(form) {
  if (form.querySelector("img")) await picturesLoaded(form);
  form.classList.add("ready");
  shownAt = performance.now();
  requestAnimationFrame(() => {
    if (shownAt !== null) shownAt = performance.now(); // the frame in which the cards are first drawn
  });
}

// Someone with no platform id can find their place again. It is only offered, since machines are shared.
function rememberPlace(marker) {
  const key = `choicelab:${marker.dataset.study}`;
  try {
    if (marker.matches("a")) {
      const address = localStorage.getItem(key);
      if (address) Object.assign(marker, { href: address, hidden: false });
    } else if (marker.matches("form")) {
      localStorage.setItem(key, marker.action);
    } else {
      localStorage.removeItem(key);
    }
  } catch {
    // Storage is often blocked inside a frame.
  }
}

function presentStage() {
  const heading = document.querySelector("#stage h1");
  if (!heading || heading.dataset.presented) return;
  heading.dataset.presented = "yes";
  shownAt = null;
  scrollTo(0, 0);
  heading.focus({ preventScroll: true });
  document.querySelector("[aria-invalid]")?.focus();
  document.querySelectorAll("[data-study]").forEach(rememberPlace);
  if (openForm()) presentQuestion(openForm());
  const onward = document.querySelector("a[data-follow]");
  if (onward && window.top === window) setTimeout(() => location.assign(onward.href), RETURN_AFTER_MS);
}

document.addEventListener("DOMContentLoaded", presentStage);
document.addEventListener("htmx:after:swap", presentStage);
document.addEventListener("htmx:config:request", (event) => {
  event.detail.ctx.fetch = (address, request) => untilItWorks(() => fetchWhole(address, request));
});
addEventListener("pageshow", (event) => {
  if (event.persisted) location.reload();
});

// Not every phone counts taps in `detail`.
function isSecondTap(click) {
  const first = lastTap;
  lastTap = click.pointerType === "touch" ? click : null;
  if (!first || !lastTap || click.timeStamp - first.timeStamp > DOUBLE_TAP_MS) return false;
  return Math.hypot(click.clientX - first.clientX, click.clientY - first.clientY) < DOUBLE_TAP_PIXELS;
}

// The second half of a double click can land on the next question, which is up within milliseconds.
document.addEventListener("click", (event) => {
  if (event.target.closest("#stage button") && (event.detail > 1 || isSecondTap(event))) event.preventDefault();
}, true);

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form !== openForm()) return;
  if (shownAt === null) {
    event.preventDefault();
    event.stopPropagation();
    return;
  }
  form.elements.rt_ms.value = Math.round(performance.now() - shownAt);
  shownAt = null;
  event.submitter.classList.add("chosen");
}, true);

document.addEventListener("keydown", (event) => {
  // The code also finds the number row on keyboards where digits need Shift.
  const digit = /^\d$/.test(event.key) ? event.key : /^Digit(\d)$/.exec(event.code)?.[1];
  if (event.target.matches("input:not([type=radio]), textarea")) return;
  if (event.repeat) {
    if (digit || event.key === "Enter") event.preventDefault();
  } else if (digit && !event.ctrlKey && !event.metaKey && !event.altKey) {
    const place = (Number(digit) + 9) % 10;
    const best = openForm()?.querySelector("[name=choice]:checked");
    const picked = openForm()?.querySelectorAll(best ? "[name=worst]" : "[name=choice]")[place];
    if (best && picked?.value === best.value) best.checked = false; // the same key takes the first pick back
    else picked?.click();
    if (picked?.type === "radio") picked.focus();
  }
});

// One option cannot be both the best and the worst, so the newer pick stands.
document.addEventListener("click", (event) => {
  if (!event.target.matches(".pick input")) return;
  // Arrow keys pass over options on their way, and must not undo the other pick.
  if (!event.detail && !event.pointerType) return;
  for (const other of openForm().querySelectorAll(".pick :checked")) {
    if (other !== event.target && other.value === event.target.value) other.checked = false;
  }
});
