// Keeping what a page shows true to its menus and search boxes.

// Calls `show` with the control's value: now, whenever the reader changes it, and when the browser does.
// After Back or a reload, a browser may put an earlier value back once the scripts have run, and send no event for it.
function follow(control, show) {
  let shown;
  function update() {
    if (control.value === shown) return;
    shown = control.value;
    show(shown);
  }
  control.addEventListener("input", update);
  control.addEventListener("change", update);
  window.addEventListener("pageshow", () => {
    update();
    setTimeout(update);
  });
  update();
}
