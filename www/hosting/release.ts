/** Moves the page to a new release once the service worker has cached one. */
import { button } from "../dom";
import { engine } from "../engine/client";
import { notify } from "../views";

const REMINDER_MS = 2000;

/** Whether the worker that answers now is of another release than the one that served this page. */
async function isSuperseded(): Promise<boolean> {
  const [load] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  const own = load?.serverTiming?.find(({ name }) => name === "release")?.description;
  const { headers } = await fetch("index.html");
  return own !== undefined && headers.get("Server-Timing")?.endsWith(own) === false;
}

/**
 * Chromium stops the old worker to let the new one in. A request at that moment starts the old one again,
 * and the new one is then left waiting for minutes, unless it asks once more.
 */
async function remindWaitingRelease(): Promise<void> {
  const registration = await navigator.serviceWorker.ready;
  // By then the page has made its requests.
  await engine.threads().catch(() => {});
  setInterval(() => registration.waiting?.postMessage("take over"), REMINDER_MS);
}

if (navigator.serviceWorker?.controller) {
  let isUntouched = true;
  const touch = (): void => {
    isUntouched = false;
  };
  for (const type of ["pointerdown", "keydown", "drop"]) addEventListener(type, touch, true);

  const reload = (): void => location.reload();
  const moveOn = (): void => {
    // A reload keeps the draft, but would end a run and clear the results.
    if (isUntouched) reload();
    else notify("info", "A new release of zonesplit is ready. ", button("Reload to use it", reload, "link"));
  };
  navigator.serviceWorker.addEventListener("controllerchange", moveOn);
  // The change may have come while this script was loading.
  isSuperseded().then(
    (is) => is && moveOn(),
    () => {},
  );
  // Browsers look for an update by themselves, but take their time. Offline, there is none to find.
  navigator.serviceWorker.ready.then((registration) => registration.update()).catch(() => {});
  void remindWaitingRelease();
}
