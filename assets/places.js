// The places on the map and in the list beside it, drawn from plain data; see components/places/marks.py.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const h = React.createElement;
  const [SMALLEST_PX, VALUE_FITS_PX, MAX_NAMES, LETTER_PX, NAME_HEIGHT_PX] = [4, 13, 24, 7, 20];
  const POINTED = "glucoscope:place-pointed";

  // dash-leaflet gives its map to its own components only.
  const maps = new WeakMap();
  L.Map.addInitHook(function () {
    maps.set(this.getContainer(), this);
  });

  // Names are set as text. Leaflet would read a string as HTML.
  function span(className, ...content) {
    const element = document.createElement("span");
    element.className = className;
    element.append(...content.filter(Boolean));
    return element;
  }

  // The radius of a circle as large as the shape, or more for a long and thin one.
  function radiusOf(corners) {
    const cross = corners.map(({ x, y }, index) => x * corners.at(index - 1).y - y * corners.at(index - 1).x);
    const area = Math.abs(cross.reduce((sum, part) => sum + part, 0)) / 2;
    return Math.max(1e-9, Math.sqrt(area / Math.PI), ...corners.map(({ x, y }) => 0.6 * Math.hypot(x, y)));
  }

  // Work out each hull in pixels, on the copy of the world that is in view. One that is too small to see is enlarged
  // about its middle, as far as its neighbours leave room.
  function layOut(map, places) {
    const middleLon = map.getCenter().lng;
    const mostRoom = map.getSize().x < 500 ? 0.75 : 1;
    const shapes = places.map((place) => {
      const turn = 360 * Math.round((middleLon - place.hull[0][1]) / 360);
      const corners = place.hull.map(([lat, lon]) => map.project([lat, lon + turn]));
      const middle = L.bounds(corners).getCenter();
      return { place, corners, middle, trueRadius: radiusOf(corners.map((corner) => corner.subtract(middle))) };
    });
    for (const shape of shapes) {
      let room = mostRoom;
      for (const other of shapes) {
        if (other === shape || other.place.radius < 0.6 * shape.place.radius) continue;
        room = Math.min(room, shape.middle.distanceTo(other.middle) / (1.15 * (shape.place.radius + other.place.radius)));
      }
      const least = shape.place.chosen || shape.place.manyLows ? VALUE_FITS_PX : Math.max(SMALLEST_PX, shape.place.radius / 2.5);
      shape.radius = Math.max(shape.trueRadius, least, shape.place.radius * room);
    }
    return shapes;
  }

  function outline(map, { corners, middle, radius, trueRadius }, margin = 0) {
    return corners.map((corner) => map.unproject(middle.add(corner.subtract(middle).multiplyBy((radius + margin) / trueRadius))));
  }

  function drawHulls(map, shapes, layer) {
    layer.clearLayers();
    const pane = "places";
    for (const shape of shapes.filter(({ place }) => place.manyLows)) {
      L.polygon(outline(map, shape, 7), { pane, className: "low-halo", interactive: false, smoothFactor: 0 }).addTo(layer);
    }
    // The smallest are drawn last, so that none is lost under a larger one.
    for (const shape of [...shapes].sort((first, second) => second.radius - first.radius)) {
      const { place } = shape;
      const className = place.chosen ? "hull chosen" : "hull";
      shape.polygon = L.polygon(outline(map, shape), { pane, className, fillColor: place.colour, smoothFactor: 0.3 })
        .bindTooltip(() => span("", place.label), { sticky: true })
        .on("click", () => glucoscope.go(place.href, { keepScroll: true }))
        .addTo(layer);
      shape.polygon.getElement()?.setAttribute("tabindex", "-1"); // The keyboard reaches each place in the list.
    }
  }

  // Name the first places in view, each on a side where it covers no other name, hull or control.
  function drawNames(map, shapes, layer) {
    layer.clearLayers();
    const view = map.getPixelBounds();
    const box = (middle, halfWidth, halfHeight) => L.bounds(middle.subtract([halfWidth, halfHeight]), middle.add([halfWidth, halfHeight]));
    const put = (point, html) => {
      const icon = L.divIcon({ html, className: "place-label", iconSize: [0, 0] });
      L.marker(map.unproject(point), { icon, interactive: false, keyboard: false }).addTo(layer);
    };
    const inView = shapes.filter(({ middle }) => view.contains(middle));
    const large = inView.filter(({ radius }) => radius >= VALUE_FITS_PX);
    const taken = (inView.length > MAX_NAMES ? large : inView).map(({ middle, radius }) => box(middle, 0.8 * radius, 0.8 * radius));
    const frame = map.getContainer().getBoundingClientRect();
    for (const control of map.getContainer().parentElement.querySelectorAll(".leaflet-control, .streets-control, :scope > .step")) {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      taken.push(L.bounds(view.min.add([left - frame.left, top - frame.top]), view.min.add([right - frame.left, bottom - frame.top])));
    }
    const values = [];
    for (const { place, middle } of large) {
      if (!place.value || values.some((other) => other.distanceTo(middle) < 26)) continue;
      const value = span("hull-value", place.value);
      value.style.color = place.ink;
      put(middle, value);
      values.push(middle);
    }
    for (const { place, middle, radius } of inView.slice(0, Math.min(MAX_NAMES, map.getSize().x / 40))) {
      const { badges } = place;
      const letters = Math.min(place.name.length, 24) + badges.reduce((sum, badge) => sum + badge.short.length + 2, 0);
      const [halfWidth, halfHeight] = [(letters * LETTER_PX) / 2 + 8, NAME_HEIGHT_PX / 2];
      const gap = 1.1 * radius + (place.manyLows ? 9 : 3);
      const [x, y, shift] = [gap + halfWidth, gap + halfHeight, Math.max(0, halfWidth - 18)];
      const sides = [[0, -y], [0, y], [x, 0], [-x, 0], [shift, -y], [-shift, -y], [shift, y], [-shift, y]];
      const free = sides
        .map((side) => box(middle.add(side), halfWidth, halfHeight))
        .find((label) => view.contains(label) && !taken.some((other) => other.overlaps(label)));
      if (!free) continue;
      taken.push(free);
      put(free.getCenter(), span("place-name", span("", place.name), ...badges.map((badge) => span(`badge ${badge.kind}`, badge.short))));
    }
  }

  glucoscope.PlaceMarks = function ({ places }) {
    const anchor = React.useRef();
    React.useEffect(() => {
      const container = anchor.current.closest(".leaflet-container");
      const map = maps.get(container);
      if (!map.getPane("places")) map.createPane("places");
      const [hulls, names] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
      let shapes, drawnFor;
      function draw() {
        const wanted = `${map.getZoom()} ${Math.round(map.getCenter().lng / 90)}`;
        if (wanted !== drawnFor) drawHulls(map, (shapes = layOut(map, places)), hulls);
        drawnFor = wanted;
        drawNames(map, shapes, names);
      }
      function highlight({ detail: href }) {
        for (const { place, polygon } of shapes) polygon.getElement()?.classList.toggle("pointed", place.href === href);
      }
      const resizing = new ResizeObserver(() => container.isConnected && map.invalidateSize({ animate: false }));
      draw();
      map.on("moveend", draw);
      window.addEventListener(POINTED, highlight);
      resizing.observe(container);
      return () => {
        resizing.disconnect();
        window.removeEventListener(POINTED, highlight);
        map.off("moveend", draw);
        hulls.remove();
        names.remove();
      };
    }, [places]);
    return h("span", { ref: anchor, hidden: true });
  };

  let lastOrder = 0; // Outlives the list, which a chosen place replaces.

  // Each row has a key for each of the `orders`. The least comes first, and a missing one last.
  glucoscope.PlaceList = function ({ title, rows, orders, colours, firstRows }) {
    const [order, setOrder] = React.useState(lastOrder);
    const [shown, setShown] = React.useState(firstRows);
    const sorted = [...rows].sort((first, second) => {
      const [a, b] = [first.keys[order], second.keys[order]];
      if (a === null || b === null) return (a === null) - (b === null);
      return typeof a === "string" ? a.localeCompare(b, undefined, { numeric: true }) : a - b;
    });
    const point = (href) => () => window.dispatchEvent(new CustomEvent(POINTED, { detail: href }));
    // On a phone the list has slid over the map, and the chosen place opens at the top.
    const showMap = () => matchMedia("(max-width: 860px)").matches && window.scrollTo(0, 0);
    const entry = (row) =>
      h(
        "a",
        {
          key: row.href,
          href: row.href,
          className: "place",
          "data-keep-scroll": "",
          onClick: showMap,
          onMouseEnter: point(row.href),
          onFocus: point(row.href),
          onMouseLeave: point(null),
          onBlur: point(null),
        },
        h(
          "span",
          { className: "place-title" },
          h("span", { className: "swatch", style: { background: row.colour } }),
          h("span", null, h("b", null, row.name), row.where && h("span", { className: "quiet" }, ` ${row.where}`)),
          h("b", { className: "figure" }, row.inRange),
        ),
        row.shares && h("span", { className: "flat-bar", "aria-hidden": true }, row.shares.map((share, index) =>
          share > 0 && h("span", { key: index, style: { flex: `${share} 0 2px`, background: colours[index] } }))),
        h("span", { className: "quiet" }, row.facts),
        row.badges.length > 0 && h("span", { className: "badges" }, row.badges.map((badge) =>
          h("span", { key: badge.kind, className: `badge ${badge.kind}` }, badge.text))),
      );
    return h(
      "div",
      { className: "places" },
      h(
        "div",
        { className: "row apart" },
        h("h2", null, title),
        h(
          "select",
          { "aria-label": "Sort the places", value: order, onChange: (event) => setOrder((lastOrder = Number(event.target.value))) },
          orders.map((name, index) => h("option", { key: name, value: index }, name)),
        ),
      ),
      sorted.slice(0, shown).map(entry),
      rows.length > shown &&
        h("button", { className: "link", onClick: () => setShown(shown + 4 * firstRows) }, `Show more (${rows.length - shown} left)`),
    );
  };
})();
