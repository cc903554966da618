// From file://, a browser opens a linked file instead of saving it. So the build puts a copy of
// each download in a script, which such a page may load, and which calls saveDownload.
function saveDownload(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("a.btn-download-source-button");
  if (!button) return;
  if (location.protocol !== "file:") {
    button.download = ""; // or a server that knows no notebooks shows it as text
    return;
  }
  event.preventDefault();
  const script = document.createElement("script");
  script.src = `${button.href}.js`;
  document.head.append(script);
});
