// An address whose section is now on another page. The build leaves a marker that says which.
function followMovedAnchor() {
  const marker = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (marker?.dataset.movedTo) location.replace(marker.dataset.movedTo);
}
document.addEventListener("DOMContentLoaded", followMovedAnchor);
window.addEventListener("hashchange", followMovedAnchor);
