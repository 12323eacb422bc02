// Draws each interactive map, and ties its checkboxes to the glyphs of the same name.
// That of a large study waits until it is in sight, so that the page responds at once.
async function explore(box, numbers) {
  if (!window.Bokeh) {
    const library = document.createElement("script");
    library.textContent = document.querySelector("#bokeh").textContent;
    document.head.append(library);
    Bokeh.set_log_level("warn");
  }
  const views = await Bokeh.embed.embed_item(await unpack(numbers), box.querySelector(".map"));
  const glyphs = views.roots[0].model.renderers;
  for (const input of box.querySelectorAll("input")) {
    const show = () => {
      for (const glyph of glyphs) {
        if (glyph.name === input.name) glyph.visible = input.checked;
      }
    };
    input.addEventListener("change", show);
    show();
  }
  box.classList.add("ready");
}

for (const box of document.querySelectorAll(".explorer")) {
  const numbers = box.querySelector("script").textContent;
  if (document.querySelectorAll(".zone-table tbody tr").length <= 6) {
    setTimeout(explore, 100, box, numbers);
    continue;
  }
  let timer;
  const watcher = new IntersectionObserver((changes) => {
    clearTimeout(timer);
    if (!changes.at(-1).isIntersecting) return;
    // Not for a reader who only scrolls past.
    timer = setTimeout(() => {
      watcher.disconnect();
      explore(box, numbers);
    }, 250);
  }, { threshold: 0.4 });
  watcher.observe(box.querySelector(".map"));
}
