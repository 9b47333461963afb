// The pages' only script. Every page works without it.

/** @param {HTMLInputElement} checkbox */
function offerToShowPasswords(checkbox) {
  /** @type {NodeListOf<HTMLInputElement>} */
  const fields = document.querySelectorAll("input[type=password]");

  /** @param {boolean} isShown */
  function show(isShown) {
    checkbox.checked = isShown;
    for (const field of fields) field.type = isShown ? "text" : "password";
  }

  checkbox.addEventListener("change", () => show(checkbox.checked));
  // A browser would keep a text field's value among its suggestions.
  checkbox.form?.addEventListener("submit", () => show(false));
  checkbox.closest("label")?.removeAttribute("hidden");
}

const reveal = document.getElementById("reveal");
if (reveal instanceof HTMLInputElement) offerToShowPasswords(reveal);
