// Reports each page view's time to the surrogate. It stores nothing, and sends no URL.
(() => {
  const included = Symbol.for("prefetchlab");
  const navigation = () => performance.getEntriesByType("navigation")[0];
  if (window !== top || window[included] || !navigation()) return;
  window[included] = true;

  // Server-Timing is kept with a cached page, so it tells which request brought the copy.
  const told = name => navigation().serverTiming?.find(entry => entry.name === name);

  const source = () => {
    const page = navigation();
    if (page.activationStart > 0) return "prerender";
    if (page.deliveryType === "navigational-prefetch") return "prefetch";
    if (page.deliveryType !== "cache" && page.transferSize !== 0) return "network";
    return told("prefetchlab-prefetch") ? "prefetch" : "cache";
  };

  const send = (kind, source, ms) => fetch(location.origin + "/.prefetchlab/timing", {
    method: "POST", keepalive: true, referrerPolicy: "no-referrer",
    body: JSON.stringify({kind, source, ms: Math.max(Math.round(ms), 0), group: told("prefetchlab")?.description}),
  }).catch(() => {});

  const watch = () => {
    const began = navigation().activationStart || 0;
    const states = PerformanceObserver.supportedEntryTypes?.includes("visibility-state")
      ? performance.getEntriesByType("visibility-state") : [{name: document.visibilityState, startTime: 0}];
    if (navigation().type === "back_forward") return send("history", source(), 0);
    if (!began && states[0]?.name === "hidden") return send("background", source(), 0);

    // The wait ends when the page has loaded, or when the visitor leaves or looks away.
    // Dropping the views that end so would drop more of the slower group's.
    const hidden = states.find(state => state.name === "hidden" && state.startTime > began);
    let sent = false;
    const end = () => {
      if (sent) return;
      sent = true;
      send("foreground", source(), Math.min(navigation().loadEventStart || performance.now(), hidden?.startTime ?? Infinity) - began);
    };
    if (hidden || navigation().loadEventStart) return end();
    addEventListener("load", end);
    addEventListener("pagehide", end);
    document.addEventListener("visibilitychange", () => document.hidden && end());
  };

  // A prerendered page is no view until it is opened.
  if (document.prerendering) document.addEventListener("prerenderingchange", watch, {once: true});
  else watch();
  addEventListener("pageshow", event => event.persisted && send("history", "cache", 0));
})();
