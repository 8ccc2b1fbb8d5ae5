// Streams each chosen file to the server, with progress, and then hands Dash the tokens.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const h = React.createElement;

  function send(url, file, onProgress) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      request.open("POST", url);
      request.responseType = "json";
      request.upload.onprogress = (event) => onProgress(event.loaded / (event.total || 1));
      request.onload = () => resolve(request.response || { error: `The upload failed (status ${request.status}).` });
      request.onerror = () => resolve({ error: "It could not be sent. If it is a folder, zip it first." });
      request.send(file);
    });
  }

  // The answer to a drop may be a question, which must not wait out of sight.
  function showNextOutcome() {
    const outcomes = document.getElementById("outcomes");
    const watch = new MutationObserver(() => {
      if (!outcomes.textContent) return;
      watch.disconnect();
      requestAnimationFrame(() => {
        outcomes.focus({ preventScroll: true });
        outcomes.scrollIntoView({ block: outcomes.offsetHeight > innerHeight / 2 ? "start" : "nearest" });
      });
    });
    watch.observe(outcomes, { childList: true, subtree: true, characterData: true });
  }

  glucoscope.DropZone = function ({ setProps, url, maxBytes, tooLarge, title, hint, reading }) {
    const [sending, setSending] = React.useState(null);
    const [over, setOver] = React.useState(false);
    const [count, setCount] = React.useState(0);
    const busy = Boolean(sending || reading);

    async function uploadAll(list) {
      const chosen = Array.from(list);
      if (busy || !chosen.length) return;
      setCount(chosen.length);
      const files = [];
      for (const [index, file] of chosen.entries()) {
        const show = (share) => setSending({ name: file.name, index, share });
        show(0);
        const result = file.size > maxBytes ? { error: tooLarge } : await send(url, file, show);
        if (result.error && !(await glucoscope.isRunning())) {
          glucoscope.sayNotRunning(`Not imported: ${chosen.map(({ name }) => name).join(", ")}.`);
          return setSending(null);
        }
        files.push({ name: file.name, ...result });
      }
      showNextOutcome();
      setProps({ batch: { files, at: Date.now() } });
      setSending(null);
    }

    const status = sending
      ? `Uploading ${sending.name} (${sending.index + 1} of ${count}): ${Math.round(sending.share * 100)}%`
      : count > 1
        ? `Reading ${count} files…`
        : "Reading the file…";
    return h(
      "label",
      {
        className: "dropzone" + (over ? " over" : ""),
        onDragOver: (event) => (event.preventDefault(), setOver(true)),
        onDragLeave: () => setOver(false),
        onDrop: (event) => (event.preventDefault(), setOver(false), uploadAll(event.dataTransfer.files)),
      },
      h("input", {
        type: "file",
        multiple: true,
        className: "visually-hidden",
        // Clearing it lets the same file be chosen twice in a row.
        onChange: (event) => (uploadAll(event.target.files), (event.target.value = "")),
      }),
      h("strong", { role: "status" }, busy ? status : title),
      busy
        ? h("progress", { value: sending ? (sending.index + sending.share) / count : undefined })
        : h("span", { className: "button" }, "Choose files"),
      h("span", { className: "quiet" }, hint),
    );
  };
})();
