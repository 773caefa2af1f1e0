// A runner for the controls that asks the kernel. It speaks Jupyter's own protocol, at
// the address the page was configured with, so a URL prefix or HTTPS changes nothing.
function (kernel, command) {
  const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const gone = "The kernel that drew this has stopped or cannot be reached. Run the cell again.";
  const unique = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
  let queue = Promise.resolve(), latest = 0;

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
        if (content.execution_state !== "idle") return;
        if (printed.stderr.includes("/_explore/")) reject(new Error(gone));
        resolve(printed);
      };
      socket.send(JSON.stringify({
        channel: "shell", parent_header: {}, metadata: {},
        header: {msg_id: id, msg_type: "execute_request", session: id, username: "", version: "5.3", date: new Date().toISOString()},
        content: {code, silent: true, store_history: false, user_expressions: {}, allow_stdin: false, stop_on_error: false},
      }));
    }).finally(() => socket.close());
  }

  return {
    busy: "Redrawing… (Kernel ▸ Interrupt stops it)",
    maxFileBytes: 7 << 20, // in base64, it must fit a message to Jupyter, which is 10 MB at most
    // The kernel does one thing at a time. Of the requests that wait, only the latest is sent.
    // JSON is one line, and the quoted delimiter keeps the shell from reading anything into it.
    ask(request) {
      const mine = ++latest;
      return queue = queue.catch(() => {}).then(() => {
        if (mine !== latest) throw new Error("A newer choice was made.");
        return execute(`%%sh\n${command} <<'REQUEST'\n${request}\nREQUEST`);
      });
    },
  };
}
