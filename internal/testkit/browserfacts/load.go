package browserfacts

import (
	"fmt"
	"net/http/httputil"
)

var loadQuestions = []Question{
	{"EarlyHints", func(p *probe) {
		p.serve("/b", resource{
			early: "</early/style.css>; rel=preload; as=style, </early/next>; rel=prefetch", held: true,
			body: `<link rel="stylesheet" href="/early/style.css">`,
		})
		p.open("/a")
		p.settle()
		p.tab(p.t, p.lab.origin(p.host)+"/b") // the first tab goes on taking commands
		p.expect("pages held", both("1"), p.count("/b"))
		p.expect("before the page's head", answers{p.byProtocol("", "/early/style.css"), "/early/style.css"}, p.requests("/early"))
		p.showing = "/b"
		p.release("/b")
		p.eval("loaded")
		p.expect("once it has loaded", both("/early/style.css"), p.requests("/early"))
	}},
	{"BackAndForward", func(p *probe) {
		stale := fields{"Cache-Control": "no-cache", "Etag": `"1"`}
		p.serve("/hint", resource{fields: stale})
		p.serve("/a", resource{fields: link("/hint").with("Cache-Control", "no-cache")})
		p.serve("/b", resource{fields: stale})
		p.open("/a")
		p.expect("prefetched", both("1"), p.answered("/hint"))
		p.eval("loaded")
		p.click("/b")
		p.leave("history.back()", "/a")
		p.settle()
		p.leave("history.forward()", "/b")
		p.expect("requests", both("/a, /b, /hint prefetch"), p.requests("/"))
	}},
	{"SizeOfARequest", func(p *probe) {
		p.open("/a")
		p.click("/b")
		p.expect("bytes of a click's head", answers{"600 to 699", "400 to 499"}, func() (size string) {
			p.each("/b", func(r *request) {
				head, _ := httputil.DumpRequest(r.Request, false)
				size = fmt.Sprintf("%d to %d", len(head)/100*100, len(head)/100*100+99)
			})
			return size
		})
	}},
	{"ContentSecurityPolicy", func(p *probe) {
		policy := "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; connect-src " + p.lab.origin(controlHost)
		hints := p.rules("prefetch", "/hint-rule").with("Link", link("/hint-link")["Link"])
		p.serve("/a", resource{fields: hints.with("Content-Security-Policy", policy)})
		p.open("/a")
		p.eval("loaded")
		p.expect("hints followed", answers{"/hint-rule prefetch", ""}, p.requests("/hint"))
	}},
}
