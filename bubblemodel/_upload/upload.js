// A file chooser that sends its file in pieces: Jupyter drops the connection at a message of 10 MiB.

const PIECE = 500_000;

/**
 * Announce a file, then send its bytes, or the reason why they won't come.
 * @param {any} model
 * @param {File} file
 * @param {number} id Tells this file's pieces from those of one chosen just before.
 */
async function send(model, file, id) {
  model.send({ id, name: file.name, size: file.size });
  if (file.size > model.get("limit")) return;
  try {
    const bytes = await file.arrayBuffer();
    for (let start = 0; start < bytes.byteLength; start += PIECE) {
      model.send({ id }, undefined, [bytes.slice(start, start + PIECE)]);
    }
  } catch (error) {
    model.send({ id, error: String(error) });
  }
}

/** @param {{ model: any, el: HTMLElement }} widget */
function render({ model, el }) {
  const input = document.createElement("input");
  input.type = "file";
  input.ariaLabel = "Upload a file of prices";
  const status = document.createElement("p");
  status.role = "status";
  el.append(input, status);

  const show = () => {
    status.textContent = model.get("status");
  };
  show();
  model.on("change:status", show);
  input.addEventListener("change", () => {
    const file = input.files?.[0];
    if (!file) return;
    status.textContent =
      `${file.name} has not arrived yet. If this stays while no cell is running, ` +
      "run this cell again and choose the file once more.";
    send(model, file, Math.random());
    input.value = ""; // so that the same file can be chosen again
  });
  // The line below it says which file is held, and the browser's own text would contradict it.
  input.style.color = "transparent";
}

export default { render };
