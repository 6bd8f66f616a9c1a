// The boxes that choose which rules are compared. They say what the means on this page are of, after Back too.
const compared = byId("compared");

function requireARule() {
  const isAnyTicked = compared.querySelector(":checked") !== null;
  compared.elements[0].setCustomValidity(isAnyTicked ? "" : "Tick at least one rule.");
}

compared.addEventListener("input", requireARule);
window.addEventListener("pageshow", () => {
  compared.reset();
  requireARule();
});
