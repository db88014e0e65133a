// The agent is a visitor's hand in each page. It runs as an extension's content
// script, so the page's bytes stay as they are and DevTools need not attach. Once
// the page has loaded and is shown, it asks CONTROL what to do. It stops asking when
// it has been told to leave, so a command always goes to the page that is in front.

performance.setResourceTimingBufferSize(10000)

const once = (target, event) => new Promise(done => target.addEventListener(event, done, {once: true}))
const sleep = ms => new Promise(done => setTimeout(done, ms))

// shown is when a prerendered page was put in front, and 0 for any other.
const shown = document.prerendering ? once(document, "prerenderingchange").then(() => performance.now()) : 0

// timed resolves once the page has an entry of this type for each of the names.
const timed = (type, names) => new Promise(done => {
	const missing = new Set(names)
	const check = entries => {
		entries.forEach(entry => missing.delete(entry.name))
		if (missing.size == 0) done()
	}
	check([])
	new PerformanceObserver(list => check(list.getEntries())).observe({type, buffered: true})
})

async function report(parts) {
	await timed("resource", parts)
	await Promise.race([timed("paint", ["first-contentful-paint"]), sleep(400)])
	const [page] = performance.getEntriesByType("navigation")
	const fetched = entry => ({url: entry.name, start: entry.startTime, end: entry.responseEnd})
	return {
		origin: performance.timeOrigin,
		click: page.activationStart,
		loaded: Math.max(page.loadEventStart, await shown),
		painted: performance.getEntriesByName("first-contentful-paint")[0]?.startTime,
		document: fetched(page),
		objects: performance.getEntriesByType("resource").map(fetched),
	}
}

async function obey() {
	for (let body = null; ; ) {
		const command = await (await fetch(CONTROL, {method: "POST", body})).json()
		if (command.report) {
			body = JSON.stringify(await report(command.parts ?? []))
			continue
		}
		if (command.back) {
			history.go(-command.back)
		} else if (command.click) {
			const link = Object.assign(document.createElement("a"), {href: command.click, target: "_self"})
			document.documentElement.appendChild(link).click()
		}
		return
	}
}

Promise.all([once(window, "load"), shown]).then(() => sleep(0)).then(obey)
addEventListener("pageshow", event => event.persisted && obey())
