// Small conveniences for the researcher's pages. They all work without it.
document.documentElement.classList.add("scripted");

document.addEventListener("click", async (event) => {
  const button = event.target.closest("button[data-copy], button[data-print]");
  if (!button) return;
  if ("print" in button.dataset) return print();
  const field = document.getElementById(button.dataset.copy);
  field.select();
  // The clipboard API is missing on plain http, except on localhost.
  await (navigator.clipboard?.writeText(field.value) ?? document.execCommand("copy"));
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 2000);
});

document.addEventListener("click", (event) => {
  if (!event.target.matches("[data-tick-all]")) return;
  const boxes = [...event.target.form.querySelectorAll("[type=checkbox]")];
  const tick = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = tick;
});

document.addEventListener("change", (event) => {
  const button = document.getElementById(event.target.dataset.submitWith ?? "");
  if (button) event.target.form.requestSubmit(button);
});

// A field that the browser refuses must not stay hidden in a closed section.
document.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);

document.addEventListener("DOMContentLoaded", () => document.getElementById("problem")?.focus());
