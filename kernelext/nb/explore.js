// Connects the controls in root to the kernel. It speaks Jupyter's own protocol, at
// the address the page was configured with, so a URL prefix or HTTPS changes nothing.
function (root, kernel, command, marker) {
  const settings = document.getElementById("jupyter-config-data");
  if (!settings) return;
  const config = JSON.parse(settings.textContent);
  const status = root.querySelector(".status"), view = root.querySelector(".view");
  const inputs = [...root.querySelectorAll(".controls input, .controls select")];
  const ready = "Change a control to redraw.";
  const gone = "The kernel that drew this has stopped or cannot be reached. Run the cell again.";
  const unique = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
  let busy = false, changed = false;

  // Each redraw has a connection of its own, so none outlives a restart or a sleep.
  function connect(token) {
    const url = new URL(config.wsUrl || config.baseUrl, location.href);
    url.protocol = url.protocol.replace("http", "ws");
    url.pathname = url.pathname.replace(/\/?$/, "/api/kernels/" + kernel + "/channels");
    url.search = new URLSearchParams({session_id: unique(), ...(token && {token})});
    return new Promise((resolve, reject) => {
      const socket = new WebSocket(url);
      socket.onopen = () => resolve(socket);
      socket.onclose = () => reject(new Error(gone));
    });
  }

  // Resolves to what a shell command printed. The login cookie is usually enough.
  async function execute(code) {
    const socket = await connect(config.appendToken === "true" && config.token).catch(() => connect(config.token));
    const id = unique(), printed = {stdout: "", stderr: ""};
    return new Promise((resolve, reject) => {
      socket.onclose = () => reject(new Error(gone));
      socket.onmessage = event => {
        if (typeof event.data !== "string") return;
        const {header, parent_header, content} = JSON.parse(event.data);
        if (["restarting", "dead"].includes(content.execution_state) || header.msg_type === "shutdown_reply") reject(new Error(gone));
        if (parent_header.msg_id !== id) return;
        if (header.msg_type === "stream") printed[content.name] += content.text;
        if (content.execution_state === "idle") resolve(printed);
      };
      socket.send(JSON.stringify({
        channel: "shell", parent_header: {}, metadata: {},
        header: {msg_id: id, msg_type: "execute_request", session: id, username: "", version: "5.3", date: new Date().toISOString()},
        content: {code, silent: true, store_history: false, user_expressions: {}, allow_stdin: false, stop_on_error: false},
      }));
    }).finally(() => socket.close());
  }

  async function draw() {
    const choices = Object.fromEntries(inputs.map(i => [i.name, i.type === "checkbox" ? String(i.checked) : i.value]));
    const encoded = btoa(String.fromCharCode(...new TextEncoder().encode(JSON.stringify(choices))));
    const {stdout, stderr} = await execute(command.replace("CHOICES", encoded));
    const parts = stdout.split(marker);
    if (parts.length < 3) throw new Error(stderr.includes("/_explore/") ? gone : "Not redrawn: " + stderr.slice(0, 600));
    view.innerHTML = new TextDecoder().decode(Uint8Array.from(atob(parts[parts.length - 2]), c => c.charCodeAt(0)));
  }

  // Changes made during a redraw are answered by one more, for the latest choices.
  // The view stays faded for as long as it does not match the controls.
  async function update() {
    changed = true;
    if (busy) return;
    busy = true;
    view.style.opacity = 0.4;
    status.textContent = "Redrawing… (Kernel ▸ Interrupt stops it)";
    while (changed) {
      changed = false;
      const failure = await draw().catch(error => error);
      if (changed) continue;
      status.textContent = failure ? failure.message : ready;
      if (!failure) view.style.opacity = 1;
    }
    busy = false;
  }

  for (const input of inputs) {
    input.disabled = false;
    input.dataset.lmSuppressShortcuts = true; // or JupyterLab takes the arrow keys, and reads letters as commands
    input.addEventListener("change", update);
    if (input.type === "range") input.addEventListener("input", () => input.nextElementSibling.textContent = input.value);
  }
  status.textContent = ready;
}
