// Lays a question out so that every option is on the screen. Where none does, nobody can choose before seeing the last.
// app/studies/design/room.py estimates the same for the builder.
const SMALLEST_PICTURE = 56;
const LARGEST_PICTURE = 340;
const NARROWEST_TEXT = 100;

function overflowOf(form) {
  const last = form.querySelector(".send") ?? form.querySelector(".end-of-options");
  return last.getBoundingClientRect().bottom + scrollY + 6 - innerHeight;
}

function layOut(form, { tight, across, picture }) {
  form.closest("main").classList.toggle("tight", tight);
  form.style.setProperty("--across", across ?? "");
  form.style.setProperty("--picture", picture ? `${picture}px` : "");
}

// The layout with the largest pictures that fit, and how far it is from fitting.
function tried(form, tight, across) {
  const frame = form.querySelector(".card .frame, .compare .frame");
  let picture = null;
  if (frame) {
    layOut(form, { tight, across, picture: LARGEST_PICTURE });
    let [low, high] = [SMALLEST_PICTURE, Math.max(SMALLEST_PICTURE, Math.floor(frame.offsetWidth))];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      layOut(form, { tight, across, picture: middle });
      if (overflowOf(form) <= 0) low = middle;
      else high = middle - 1;
    }
    picture = low;
  }
  layOut(form, { tight, across, picture });
  return { tight, across, picture, overflow: Math.max(0, overflowOf(form)) };
}

function fitOptions(form) {
  const cards = form.querySelectorAll(".card");
  const narrowest = form.querySelector(".card :is(.label, .attribute, .description, .pick)") ? NARROWEST_TEXT : 72;
  const most = Math.min(cards.length, Math.floor(form.offsetWidth / narrowest));
  // Only counts that fill the rows evenly: three and three, and never five and one.
  const counts = new Set([...cards].map((_, row) => Math.ceil(cards.length / (row + 1))).filter((count) => count <= most));
  const layouts = [tried(form, false, null)];
  if (layouts[0].overflow || layouts[0].picture) {
    // Less padding comes before more columns, which could break a word.
    for (const across of [null, ...[...counts].reverse()]) {
      for (const tight of [false, true]) layouts.push(tried(form, tight, across));
    }
  }
  // A later layout is tighter or less usual, so it has to be clearly better.
  const isBetter = (next, best) => next.overflow < best.overflow || (!next.overflow && next.picture > 1.3 * best.picture);
  layOut(form, layouts.reduce((best, next) => (isBetter(next, best) ? next : best)));
  noteSeen();
}

function noteSeen() {
  const end = document.querySelector(".end-of-options");
  if (end && end.getBoundingClientRect().top <= innerHeight + 12) end.closest("form").classList.add("seen");
}

function scrolledOnToUnseen(form) {
  noteSeen();
  const unseen = !form.classList.contains("seen");
  if (unseen) scrollBy({ top: 0.7 * innerHeight, behavior: "smooth" });
  return unseen;
}

let fittedWidth = innerWidth;
addEventListener("scroll", noteSeen, { passive: true });
addEventListener("resize", () => {
  // A phone's height changes as its address bar slides away, and the options must not move under a finger.
  const form = document.querySelector("form.question.ready");
  if (form && innerWidth !== fittedWidth) fitOptions(form);
  fittedWidth = innerWidth;
});
