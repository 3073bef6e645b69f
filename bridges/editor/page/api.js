// Asking the server. The page's own address holds the token, so relative ones carry it.

const GONE = "The editor has stopped. Start sinusoidal edit again, and open the address that it prints.";

/** Gives JSON or an ArrayBuffer. An error may be `refused` by the server, perhaps since a file `exists`. */
export const ask = (request, fields = {}, signal = undefined) => post(request, JSON.stringify(fields), signal);

export const upload = (file, signal) => post(`drop?name=${encodeURIComponent(file.name)}`, file, signal);

async function post(request, body, signal) {
  const response = await fetch(`api/${request}`, { method: "POST", body, signal }).catch((error) => {
    throw signal?.aborted ? error : new Error(GONE);
  });
  const isJson = response.headers.get("Content-Type") === "application/json";
  if (response.ok) return isJson ? response.json() : response.arrayBuffer();
  const message = isJson ? (await response.json()).error : await response.text();
  throw Object.assign(new Error(message), { refused: true, exists: response.status === 409 });
}
