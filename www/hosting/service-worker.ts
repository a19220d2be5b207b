/** Serves one build of the site from a cache, with the headers that threads need and static hosts lack. */

/** The bundler fills this in, so this file changes whenever another does, which makes browsers update. */
declare const BUILD: { version: string; integrity: Record<string, string> };

/** The few types of a service worker that are needed here. Its library of types clashes with the DOM's. */
interface Events {
  install: { waitUntil(work: Promise<unknown>): void };
  activate: Events["install"];
  fetch: Events["install"] & { request: Request; respondWith(response: Promise<Response>): void };
  message: unknown;
}
declare const self: {
  registration: { scope: string };
  clients: { claim(): Promise<void> };
  skipWaiting(): Promise<void>;
  addEventListener<Type extends keyof Events>(type: Type, listener: (event: Events[Type]) => void): void;
};

const { version, integrity } = BUILD;
const { scope } = self.registration;
// Caches belong to the origin, which may host other copies of the site.
const FAMILY = `zonesplit ${scope} `;
const CACHE = FAMILY + version;

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

/** The single-thread module and the manual are fetched only by browsers that have needed them. */
const ON_DEMAND = /^(single|manual)\//;
const NO_MANUAL = "The manual is not on this device yet. Open it once while online, and it stays.";

async function download(file: string): Promise<Response> {
  // The hash keeps two builds from mixing. Hosts may add to a page, so that goes unchecked.
  const checked = file.endsWith(".html") ? {} : { integrity: integrity[file] };
  const response = await fetch(scope + file, { cache: "no-cache", ...checked });
  if (!response.ok) throw new Error(`${file}: ${response.status}`);
  return response;
}

async function install(): Promise<void> {
  const cache = await caches.open(CACHE);
  await Promise.all(
    Object.keys(integrity).map(async (file) => {
      if (ON_DEMAND.test(file) && !(await caches.match(scope + file))) return;
      await cache.put(scope + file, await download(file));
    }),
  );
  await self.skipWaiting();
}

async function activate(): Promise<void> {
  const stale = (await caches.keys()).filter((name) => name.startsWith(FAMILY) && name !== CACHE);
  await Promise.all(stale.map((name) => caches.delete(name)));
  await self.clients.claim();
}

async function serve(file: string): Promise<Response> {
  const cache = await caches.open(CACHE);
  let response = await cache.match(scope + file);
  if (!response) {
    response = await download(file);
    // A full disk costs only the offline copy.
    await cache.put(scope + file, response.clone()).catch(() => {});
  }
  const headers = new Headers(response.headers);
  for (const [name, value] of Object.entries(ISOLATION)) headers.set(name, value);
  // Of all a page's own headers, its scripts can read only this one.
  headers.set("Server-Timing", `release;desc=${version}`);
  return new Response(response.body, { headers });
}

let manualKept: Promise<unknown> | undefined;

/** Once one page of the manual is wanted, all are kept for use offline. */
function keepManual(): Promise<unknown> {
  const files = Object.keys(integrity).filter((file) => file.startsWith("manual/"));
  manualKept ??= Promise.all(files.map(serve)).catch(() => {
    manualKept = undefined;
  });
  return manualKept;
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(activate()));
// A page that finds this release waiting reminds it to take over.
self.addEventListener("message", () => void self.skipWaiting());
self.addEventListener("fetch", (event) => {
  const { url, method } = event.request;
  if (method !== "GET" || !url.startsWith(scope)) return;
  const file = url.slice(scope.length).replace(/[?#].*/s, "") || "index.html";
  if (!Object.hasOwn(integrity, file)) return;
  const response = serve(file);
  if (!file.startsWith("manual/")) return event.respondWith(response);
  event.respondWith(response.catch(() => new Response(NO_MANUAL, { status: 503, headers: ISOLATION })));
  event.waitUntil(response.then(keepManual, () => {}));
});

export {};
