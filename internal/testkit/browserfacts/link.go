package browserfacts

import (
	"net/http"
	"slices"
	"strconv"
	"time"
)

// Questions are all those that take no more than a moment.
var Questions = slices.Concat(linkQuestions, rulesQuestions, loadQuestions, connectionQuestions)

var held = resource{held: true}

var linkQuestions = []Question{
	{"LinkOnADocument", func(p *probe) {
		p.serve("/a", resource{fields: link(p.numbered("/hint%d", 4, held)...), rest: "<body>"})
		p.open("/a")
		p.expect("prefetches before the body", answers{"2", "4"}, p.count("/hint"))
		p.release("/a")
		p.expect("prefetches once it is parsed", both("4"), p.count("/hint"))
	}},
	{"LinkBesideThePagesObjects", func(p *probe) {
		p.serve("/style.css", held)
		p.serve("/image.png", held)
		p.serve("/a", resource{
			fields: link(p.numbered("/hint%d", 4, held)...),
			body:   `<link rel="stylesheet" href="/style.css"><body><img src="/image.png">`,
		})
		p.open("/a")
		p.expect("styles", both("1"), p.count("/style"))
		p.expect("prefetches while a style blocks rendering", answers{"4", p.byProtocol("0", "4")}, p.count("/hint"))
		p.release("/style")
		p.expect("prefetches while an image loads", both("4"), p.count("/hint"))
	}},
	{"LinkBehindThePagesOwnRequest", func(p *probe) {
		if p.lab.browser != Chromium {
			p.t.Skip("the model has this only for Chromium")
		}
		p.serve("/image.png", resource{fields: fields{"Cache-Control": "no-cache", "Etag": `"1"`}, held: true})
		p.serve("/a", resource{body: `<body><img src="/image.png">`})
		p.open("/a")
		p.expect("the page's request", both("/image.png"), p.requests("/image"))
		p.eval(`document.head.append(Object.assign(document.createElement("link"), {rel: "prefetch", href: "/image.png"}))`)
		p.expect("while that runs", both("/image.png"), p.requests("/image"))
		p.release("/image")
		p.expect("once it has left a stale copy", both("/image.png, /image.png prefetch conditional"), p.requests("/image"))
	}},
	{"LinkOnAnObject", func(p *probe) {
		for _, name := range []string{"style.css", "script.js", "image.png", "data.json", "later.css"} {
			p.serve("/"+name, resource{fields: link("/hint-" + name)})
		}
		p.serve("/a", resource{
			fields: link("/later.css"),
			body:   `<link rel="stylesheet" href="/style.css"><script src="/script.js"></script><img src="/image.png">`,
		})
		p.serve("/b", resource{body: `<link rel="stylesheet" href="/later.css">`})
		p.open("/a")
		p.eval(`loaded.then(() => fetch("/data.json")).then(r => r.text())`)
		p.expect("prefetched styles", both("1"), p.answered("/later"))
		p.click("/b")
		p.expect("the style, once used", both("/later.css prefetch"), p.requests("/later"))
		p.expect("hints followed", both(""), p.requests("/hint"))
	}},
	{"LinkOnA304", func(p *probe) {
		stale := func(f fields) resource {
			return resource{fields: f.with("Cache-Control", "no-cache").with("Etag", `"1"`)}
		}
		p.numbered("/hint%d", 2, stale(fields{}))
		p.serve("/a", stale(link("/hint1")))
		p.open("/a")
		p.expect("hints answered", both("1"), p.answered("/hint"))

		p.serve("/a", stale(link("/hint2")))
		p.click("/b")
		p.click("/a")
		p.expect("with a new field", both("/hint1 prefetch, /hint2 prefetch"), p.requests("/hint"))

		p.serve("/a", stale(fields{}))
		p.click("/b")
		p.click("/a")
		p.expect("with no field", both("/hint1 prefetch, /hint2 prefetch, /hint2 prefetch conditional"), p.requests("/hint"))
		p.expect("the page", both("/a, /a conditional, /a conditional"), p.requests("/a"))
	}},
	{"LinkOnACachedPage", func(p *probe) {
		p.serve("/hint-stale", resource{fields: fields{"Cache-Control": "no-cache", "Etag": `"1"`}})
		p.serve("/a", resource{fields: link("/hint-fresh", "/hint-stale")})
		p.open("/a")
		p.expect("hints answered", both("2"), p.answered("/hint"))
		p.click("/b")
		p.click("/a")
		p.expect("hints", both("/hint-fresh prefetch, /hint-stale prefetch, /hint-stale prefetch conditional"), p.requests("/hint"))
		p.expect("the page", both("/a"), p.requests("/a"))
	}},
	{"LinkOnAPrefetchedPage", func(p *probe) {
		p.serve("/a", resource{fields: link("/b")})
		p.serve("/b", resource{fields: link("/of-b/hint"), body: `<img src="/of-b/image.png">`})
		p.open("/a")
		p.expect("pages prefetched", both("1"), p.answered("/b"))
		p.expect("before the click", both(""), p.requests("/of-b"))
		p.click("/b")
		p.expect("after it", both("/of-b/hint prefetch, /of-b/image.png"), p.requests("/of-b"))
		p.expect("the hint's Referer", both("/b"), p.field("/of-b/hint", "Referer"))
	}},
	{"LinksAtOnce", func(p *probe) {
		p.serve("/a", resource{fields: link(p.numbered("/hint%02d", 16, held)...)})
		p.open("/a")
		p.expect("running", answers{p.byProtocol("6", "16"), "6"}, p.count("/hint"))
		p.expect("their priority", answers{p.byProtocol("", "u=4, i"), "u=6"}, p.field("/hint", "Priority"))
		p.releaseOne("/hint")
		p.expect("begun when one has ended", answers{p.byProtocol("7", "16"), "7"}, p.count("/hint"))
	}},
	{"LinksAtAClick", func(p *probe) {
		p.serve("/a", resource{fields: link(p.numbered("/hint%d", 8, held)...)})
		p.open("/a")
		p.expect("running", answers{p.byProtocol("6", "8"), "6"}, p.count("/hint"))
		if p.lab.browser == Chromium && p.byProtocol("h1", "h2") == "h1" {
			p.eval(`click("/b")`) // the page stays, for the click must wait for a connection
			p.expect("the click's requests while six run", both("0"), p.count("/b"))
			p.leave("", "/b")
			p.releaseOne("/hint")
			p.releaseOne("/hint")
			p.releaseOne("/hint")
			p.eval("loaded")
		} else {
			p.click("/b")
		}
		p.release("/hint")
		p.expect("prefetches that ran to their end", answers{"8", "0"}, p.answered("/hint"))
	}},
	{"JoiningARunningLink", func(p *probe) {
		p.serve("/a", resource{fields: link("/b")})
		p.serve("/b", resource{rest: "<body>"})
		p.open("/a")
		p.expect("running", both("1"), p.count("/b"))
		p.leave(`click("/b")`, "/b")
		p.settle() // the page shows the part that has come
		p.release("/b")
		p.eval("loaded")
		p.expect("requests", answers{"/b prefetch", "/b prefetch, /b"}, p.requests("/b"))
	}},
	{"OvertakingAQueuedLink", func(p *probe) {
		// With the body held, the first few prefetches keep the rest queued.
		hints := append(p.numbered("/hint%d", 6, held), "/b")
		p.serve("/a", resource{fields: link(hints...), rest: "<body>"})
		p.open("/a")
		p.expect("running", answers{"2", p.byProtocol("5", "6")}, p.count("/hint"))
		p.leave(`click("/b")`, "/b")
		p.expect("requests", both("/b"), p.requests("/b"))
	}},
	{"ReuseOfALink", func(p *probe) {
		lastYear := time.Now().AddDate(-1, 0, 0).UTC().Format(http.TimeFormat)
		cases := []struct {
			path   string
			fields fields
			then   string // what follows the prefetch
		}{
			{"/fresh", nil, ""},
			{"/heuristic", fields{"Cache-Control": "", "Last-Modified": lastYear}, ""},
			{"/validator", fields{"Cache-Control": "max-age=0", "Etag": `"1"`}, ", /validator conditional"},
			{"/stale", fields{"Cache-Control": "max-age=0"}, ", /stale"},
			{"/no-store", fields{"Cache-Control": "no-store"}, ", /no-store"},
		}
		for i, c := range cases {
			from := "/from" + strconv.Itoa(i)
			p.serve(from, resource{fields: link(c.path)})
			p.serve(c.path, resource{fields: c.fields})
			if i == 0 {
				p.open(from)
			} else {
				p.click(from)
			}
			p.expect("prefetched", both("1"), p.countIf(c.path, func(r *request) bool { return r.ended }))
			p.click(c.path)
			p.expect("requests", both(c.path+" prefetch"+c.then), p.requests(c.path))
		}
	}},
}
