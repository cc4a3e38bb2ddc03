// After each key, Dash's debounced inputs put the caret back where it was, a moment later. If the next key comes
// first, the letters are scrambled. The browser keeps the caret in its place by itself.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches?.(".dash-input input, input.dash-input-element")) target.setSelectionRange = () => {};
});
