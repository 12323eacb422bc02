// Draws each interactive map, and ties its checkboxes to the glyphs of the same name.
for (const box of document.querySelectorAll(".explorer")) {
  const item = JSON.parse(box.querySelector("script").textContent);
  Bokeh.embed.embed_item(item, box.querySelector(".map")).then((views) => {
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
  });
}
