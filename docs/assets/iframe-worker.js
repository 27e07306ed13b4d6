// Browsers start no worker from a file: address, so there the search runs in a hidden frame.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = Object.assign(document.createElement("iframe"), { hidden: true });
      const inside = document.body.appendChild(frame).contentWindow;
      inside.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
      inside.importScripts = () => {}; // only languages other than English need more scripts
      const script = Object.assign(inside.document.createElement("script"), { src: url });
      const loaded = new Promise((resolve) => (script.onload = resolve));
      inside.document.head.append(script);
      this.postMessage = (data) =>
        loaded.then(() => inside.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
