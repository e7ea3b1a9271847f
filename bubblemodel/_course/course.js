// Hide or show all of a page's code. The choice lasts from page to page, until the tab is closed.

/** @param {string | null} choice */
function showCode(choice) {
  if (!choice) return;
  for (const cell of document.querySelectorAll("details.code")) {
    cell.toggleAttribute("open", choice === "shown");
  }
}

document.getElementById("code-buttons")?.removeAttribute("hidden");
for (const button of document.querySelectorAll("#code-buttons button")) {
  const choice = button.getAttribute("value") ?? "";
  button.addEventListener("click", () => {
    showCode(choice);
    sessionStorage.setItem("bubblemodel-code", choice);
  });
}
// Last, since a browser that forbids storage throws here.
showCode(sessionStorage.getItem("bubblemodel-code"));
