package browserfacts

import (
	"strconv"
	"strings"
)

// greet is called as a handshake with the site begins.
func (p *probe) greet() {
	if p.handshakes.Add(1); p.holdHandshakes.Load() {
		<-p.t.Context().Done()
	}
}

// inChromiumOverHTTP1 skips a question about what the model only assumes of other browsers.
func inChromiumOverHTTP1(ask func(*probe)) func(*probe) {
	return func(p *probe) {
		if p.lab.browser != Chromium || !strings.HasPrefix(p.host, "h1") {
			p.t.Skip("it is about Chromium's HTTP/1.1 connections")
		}
		ask(p)
	}
}

var connectionQuestions = []Question{
	{"ANavigationOpensASpare", inChromiumOverHTTP1(func(p *probe) {
		p.open("/a")
		p.click("/b")
		p.expect("a second connection", both("true"), func() string { return strconv.FormatBool(p.handshakes.Load() >= 2) })
		p.expect("requests", both("/a, /b"), p.requests("/"))
	})},
	{"LateBinding", inChromiumOverHTTP1(func(p *probe) {
		p.numbered("/data%d.json", 6, held)
		p.open("/a")
		p.eval("loaded")
		p.holdHandshakes.Store(true)
		p.eval(`for (let i = 1; i <= 6; i++) fetch("/data" + i + ".json").then(r => r.text()); 0`)
		p.expect("a connection for each", both("true"), func() string { return strconv.FormatBool(p.handshakes.Load() >= 6) })
		p.release("/data")
		p.expect("answered, though no new connection has opened", both("6"), p.answered("/data"))
	})},
}
