package browserfacts

import (
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

var noStore = resource{fields: fields{"Cache-Control": "no-store"}}

// withRules skips a question that has no meaning in a browser that ignores Speculation Rules.
func withRules(ask func(*probe)) func(*probe) {
	return func(p *probe) {
		if p.lab.browser != Chromium {
			p.t.Skip("it ignores Speculation Rules")
		}
		ask(p)
	}
}

var rulesQuestions = []Question{
	{"RulesAtOnce", func(p *probe) {
		p.serve("/image.png", held)
		p.serve("/a", resource{fields: p.rules("prefetch", p.numbered("/hint%02d", 60, held)...), body: `<img src="/image.png">`})
		p.open("/a")
		p.expect("running before the page has loaded", answers{"3", "0"}, p.count("/hint"))
		p.expect("their priority", answers{p.byProtocol("", "u=4, i"), ""}, p.field("/hint", "Priority"))
		p.releaseOne("/hint")
		p.expect("begun when one has ended", answers{"4", "0"}, p.count("/hint"))
		p.release("/")
		p.eval("loaded")
		p.expect("about 50 in all", answers{"true", "false"}, func() string {
			n, _ := strconv.Atoi(p.count("/hint")())
			return strconv.FormatBool(n >= 50 && n <= 53) // the limit is on those that have ended
		})
		p.expect("requests for the rules", answers{"1", "0"}, p.count("/rules"))
	}},
	{"RulesAfterBack", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", p.numbered("/hint%d", 2, noStore)...)})
		p.open("/a")
		p.expect("prefetched", both("2"), p.answered("/hint"))
		p.click("/b")
		p.leave("history.back()", "/a")
		p.click("/hint2")
		p.expect("requests", both("/hint1 prefetch, /hint2 prefetch"), p.requests("/hint"))
	})},
	{"PrerenderAtAClickElsewhere", withRules(func(p *probe) {
		p.serve("/image.png", held)
		p.serve("/hint", resource{body: `<img src="/image.png">`})
		p.serve("/a", resource{fields: p.rules("prerender", "/hint")})
		p.open("/a")
		p.expect("images", both("1"), p.count("/image"))
		p.click("/b")
		p.expect("images cancelled", both("1"), p.countIf("/image", func(r *request) bool { return r.cancelled }))
	})},
	{"RulesFetchOnlyHTML", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", "/b")})
		p.serve("/b", resource{fields: link("/of-b/hint"), body: `<img src="/of-b/image.png">`})
		p.open("/a")
		p.expect("pages prefetched", both("1"), p.answered("/b"))
		p.expect("before the click", both(""), p.requests("/of-b"))
		p.click("/b")
		p.expect("after it", both("/of-b/hint prefetch, /of-b/image.png"), p.requests("/of-b"))
		p.expect("the page", both("/b prefetch"), p.requests("/b"))
	})},
	{"RulesAtAClick", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", p.numbered("/hint%d", 6, held)...)})
		p.open("/a")
		p.expect("running", both("3"), p.count("/hint"))
		p.click("/b")
		p.settle()
		p.release("/hint")
		p.expect("prefetches that ran to their end", both("3"), p.answered("/hint"))
		p.expect("begun", both("3"), p.count("/hint"))
	})},
	{"JoiningARunningRule", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", "/b")})
		p.serve("/b", resource{fields: noStore.fields, rest: "<body>"})
		p.open("/a")
		p.expect("running", both("1"), p.count("/b"))
		p.leave(`click("/b")`, "/b")
		p.settle() // the page shows the part that has come
		p.release("/b")
		p.expect("requests", both("/b prefetch"), p.requests("/b"))
	})},
	{"ReuseOfARule", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", "/hint-first", "/hint-second", "/hint-fresh")})
		p.serve("/hint-first", noStore)
		p.serve("/hint-second", noStore)
		p.open("/a")
		p.expect("prefetched", both("3"), p.answered("/hint"))
		p.click("/hint-first")
		p.expect("a no-store page at the next click", both("/hint-first prefetch"), p.requests("/hint-first"))
		p.click("/hint-second")
		p.expect("one at the click after", both("/hint-second prefetch, /hint-second"), p.requests("/hint-second"))
		p.click("/hint-fresh")
		p.expect("a fresh page at a later click", both("/hint-fresh prefetch"), p.requests("/hint-fresh"))
	})},
	{"Prerender", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prerender", "/b")})
		p.serve("/b", resource{
			fields: link("/of-b/hint").with("Cache-Control", "no-store"),
			body:   `<img src="/of-b/image.png"><script>fetch("/of-b/script-ran.json")</script>`,
		})
		p.open("/a")
		all := both("/of-b/hint prefetch, /of-b/image.png prefetch;prerender, /of-b/script-ran.json prefetch;prerender")
		p.expect("before the click", all, p.requests("/of-b"))
		p.click("/b")
		p.expect("after it", all, p.requests("/of-b"))
		p.expect("the page", both("/b prefetch;prerender"), p.requests("/b"))
	})},
	{"RulesOfAPrerenderedPage", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prerender", "/b")})
		p.serve("/b", resource{fields: fields{"Speculation-Rules": `"/of-b/rules.json"`}})
		p.serve("/of-b/rules.json", resource{fields: fields{"Content-Type": hint.RulesType}, body: `{"prefetch": [{"urls": ["/hint"]}]}`})
		p.open("/a")
		p.expect("files fetched before the click", both("1"), p.answered("/of-b/rules"))
		p.expect("followed before it", both("0"), p.count("/hint"))
		p.click("/b")
		p.expect("followed after it", both("1"), p.count("/hint"))
	})},
	{"OurStockRuleCoversTheSitesLinks", withRules(func(p *probe) {
		// A script cannot move the pointer, so the rule is made to act at once.
		file := hint.Speculation{Intent: "immediate", Except: []string{"/hint-except*"}}.File()
		p.serve("/rules.json", resource{fields: fields{"Content-Type": hint.RulesType}, body: string(file)})
		p.serve("/a", resource{fields: fields{"Speculation-Rules": `"/rules.json"`}, body: `<a href="/hint-plain?q=1">a</a>
			<a href="/hint-nofollow" rel="nofollow">b</a> <a href="/hint-download" download>c</a> <a href="/hint-excepted">d</a>`})
		p.open("/a")
		p.expect("plain links", both("1"), p.count("/hint-plain"))
		p.expect("all links", both("1"), p.count("/hint"))
	})},
	{"ClearSiteDataDropsARule", withRules(func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", "/b")})
		p.serve("/b", noStore)
		p.serve("/form", resource{fields: fields{"Clear-Site-Data": `"prefetchCache", "prerenderCache"`}})
		p.open("/a")
		p.expect("prefetched", both("1"), p.answered("/b"))
		p.eval(`fetch("/form", {method: "POST"}).then(r => r.status)`)
		p.click("/b")
		p.expect("requests", both("/b prefetch, /b"), p.requests("/b"))
	})},
	{"PrerendersAtOnce", withRules(func(p *probe) {
		pages := p.numbered("/hint%02d", 12, resource{held: true, body: `<script>fetch("/ran.json", {cache: "no-store"})</script>`})
		p.serve("/a", resource{fields: p.rules("prerender", pages...)})
		p.open("/a")
		p.expect("requested while none is answered", both("4"), p.count("/hint"))
		p.release("/hint")
		p.expect("prerendered", both("10"), p.count("/ran"))
		p.expect("requested in all", both("12"), p.count("/hint"))
	})},
}

// Lifetime asks whether a page that a rule prefetched still serves a click after that time.
func Lifetime(after time.Duration, serves bool) Question {
	return Question{"RuleAfter" + after.String(), func(p *probe) {
		p.serve("/a", resource{fields: p.rules("prefetch", "/b")})
		p.serve("/b", noStore)
		p.open("/a")
		p.expect("prefetched", both("1"), p.answered("/b"))
		time.Sleep(after)
		p.click("/b")
		want := "1"
		if serves {
			want = "0"
		}
		p.expect("requests for the click", both(want), p.countIf("/b", func(r *request) bool { return r.Header.Get("Sec-Purpose") == "" }))
	}}
}

// RulesWaitForStyles is a habit that Chromium does not always keep: on a busy machine
// it has begun a rule's prefetch while a style blocked rendering.
var RulesWaitForStyles = Question{"RulesWaitForStyles", withRules(func(p *probe) {
	p.serve("/style.css", held)
	p.serve("/a", resource{fields: p.rules("prefetch", "/hint"), body: `<link rel="stylesheet" href="/style.css"><body>text`})
	p.hold("/rules.json")
	p.open("/a")
	p.expect("requests for the rules", both("1"), p.count("/rules"))
	p.expect("styles", both("1"), p.count("/style"))
	p.release("/rules")
	p.expect("rules answered", both("1"), p.answered("/rules"))
	p.expect("prefetches while a style blocks rendering", both("0"), p.count("/hint"))
	p.release("/style")
	p.expect("prefetches after it", both("1"), p.count("/hint"))
})}
