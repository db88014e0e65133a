//go:build bench

package bench

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// siteModel makes the log of a site with sections of items. Unlike the product's
// generator it has what troubles predictors on real sites: the back button,
// warm caches, lazy images, renamed bundles, new items, robots and downloads.
type siteModel struct {
	sections, items, perList int
	visits                   int
	span                     time.Duration
	visitPages               float64 // mean
	thinkSeconds             float64 // median

	pageKB, imageKB, thumbKB, downloadKB float64 // medians; no thumbnails or downloads at 0
	bundles, icons, images               int     // shared scripts and styles; shared icons; an item's own images
	deploys                              int     // times that the bundles are renamed

	// Shares of visits.
	deepEntry, returning, robots, warm float64
	// Chances, on an item: of the next in its section, of a related one, of its download. The rest go back.
	onward, related, download float64

	news      bool // items appear over the span, and lists show the newest
	lazy      bool // a list's thumbnails load only as far as the user scrolls
	api       bool // each page makes an uncacheable call
	noReferer bool
	noPages   bool // they come from another host, whose log this is not
	dynamic   bool // most pages differ in size at each request
}

// sitePage is the home page (section -1), a list (item -1) or an item.
type sitePage struct{ section, list, item int }

type siteVisitor struct {
	*siteModel
	log     *[]trace.Request
	random  *rand.Rand
	name    string
	cache   map[string]bool
	warm    bool // it has old copies of the shared files
	robot   bool
	at      time.Duration
	referer string
}

func (m siteModel) requests() []trace.Request {
	random := rand.New(rand.NewPCG(uint64(m.visits), uint64(m.items)))
	var log []trace.Request
	var known []*siteVisitor
	for i := range m.visits {
		v := &siteVisitor{siteModel: &m, log: &log, random: random, name: fmt.Sprint("visitor", i), cache: map[string]bool{}}
		v.robot, v.warm = random.Float64() < m.robots, random.Float64() < m.warm
		if len(known) > 0 && random.Float64() < m.returning {
			v = known[random.IntN(len(known))]
		} else {
			known = append(known, v)
		}
		v.at = max(v.at+time.Minute, time.Duration((float64(i)+random.Float64())/float64(m.visits)*float64(m.span)))
		v.visit()
	}
	slices.SortStableFunc(log, func(a, b trace.Request) int { return a.Start.Compare(b.Start) })
	return log
}

func (v *siteVisitor) visit() {
	history := []sitePage{{-1, 0, -1}}
	if v.random.Float64() < v.deepEntry {
		history[0] = sitePage{v.skewed(v.sections), 0, v.nth(v.skewed(v.items))}
	}
	v.referer = ""
	// Visitors differ in patience, so lengths have a long tail.
	patience := v.visitPages * math.Exp(0.8*v.random.NormFloat64()-0.32)
	for range v.robotPages() {
		v.referer = ""
		v.show(sitePage{v.random.IntN(v.sections), 0, v.nth(v.random.IntN(v.items))})
		v.at += time.Duration(v.random.ExpFloat64() * 3 * float64(time.Second))
	}
	for !v.robot {
		page := history[len(history)-1]
		v.show(page)
		v.think()
		if page.item >= 0 && v.random.Float64() < v.download {
			v.get(v.path(page)+".pdf", "application/pdf", v.downloadKB, 1.2)
			v.think()
		}
		if v.random.Float64() < 1/patience {
			return
		}
		if next, ok := v.click(page); ok {
			history = append(history, next)
		} else if history = history[:len(history)-1]; len(history) == 0 {
			history = append(history, sitePage{page.section, 0, -1})
		}
	}
}

func (v *siteVisitor) robotPages() int {
	if !v.robot {
		return 0
	}
	return int(v.random.ExpFloat64() * 40)
}

func (v *siteVisitor) think() {
	v.at += time.Duration((1.5 + v.thinkSeconds*math.Exp(v.random.NormFloat64())) * float64(time.Second))
}

// click gives false for the back button.
func (v *siteVisitor) click(p sitePage) (sitePage, bool) {
	u := v.random.Float64()
	switch {
	case u > 0.95:
		return sitePage{-1, 0, -1}, true
	case p.section < 0 && v.news && u < 0.6:
		return sitePage{v.skewed(v.sections), 0, v.nth(v.skewed(3))}, true
	case p.section < 0 || p.item < 0 && u > 0.85:
		return sitePage{v.skewed(v.sections), 0, -1}, true
	case p.item < 0 && u < 0.2 && (p.list+2)*v.perList <= v.items:
		return sitePage{p.section, p.list + 1, -1}, true
	case p.item < 0:
		return sitePage{p.section, 0, v.nth(p.list*v.perList + v.skewed(v.perList))}, true
	case u < v.onward:
		return sitePage{p.section, 0, (p.item + 1) % v.items}, true
	case u < v.onward+v.related:
		draw := random.Key(p.section).Nth(p.item).Nth(v.skewed(4)).Uniform()
		return sitePage{p.section, 0, v.nth(int(draw * draw * float64(v.items)))}, true
	}
	return p, false
}

// skewed draws from 0 to n-1, by Zipf's law.
func (v *siteVisitor) skewed(n int) int { return int(math.Pow(float64(n+1), v.random.Float64())) - 1 }

// nth is the item at a place in a section's lists.
func (v *siteVisitor) nth(place int) int {
	if !v.news {
		return place
	}
	return v.items + int(float64(v.items)/4*float64(v.at)/float64(v.span)) - place
}

func (v *siteVisitor) path(p sitePage) string {
	switch {
	case p.section < 0:
		return "/"
	case p.item < 0:
		return fmt.Sprintf("/section-%d/?page=%d", p.section, p.list+1)
	}
	return fmt.Sprintf("/section-%d/an-item-with-a-title-%d", p.section, p.item)
}

func (v *siteVisitor) show(p sitePage) {
	path := v.path(p)
	if !v.noPages {
		if r := v.get(path, "text/html", v.pageKB, 0.5); v.dynamic && p.item%4 != 0 {
			r.Size += unit.Bytes(2 * v.random.IntN(100))
			r.Logged = r.Size
		}
	}
	if v.referer = path; v.robot {
		return
	}
	v.at += 300 * time.Millisecond
	template := min(p.section, 0) + min(p.item, 0) + 2
	for i := range v.bundles {
		if i%2 == 0 || i%3 == template {
			hash := uint32(random.Key(i).Nth(int(float64(v.deploys+1) * float64(v.at) / float64(v.span))))
			v.shared(fmt.Sprintf("/static/bundle-%d.%08x.js", i, hash), "text/javascript", 20)
		}
	}
	for i := range v.icons {
		if i%4 == 3 || i%4 == template {
			v.shared(fmt.Sprintf("/static/icon-%d.png", i), "image/png", 1.2)
		}
	}
	if p.item >= 0 {
		for i := range int(random.Key(0).With(path).Uniform() * float64(2*v.images+1)) {
			v.get(fmt.Sprintf("/media/%d/%d-%d.jpg", p.section, p.item, i), "image/jpeg", v.imageKB, 0.8)
		}
	} else if v.thumbKB > 0 {
		shown := v.perList
		if v.lazy {
			shown = v.perList/3 + v.random.IntN(v.perList)
		}
		for i := range min(shown, v.perList) {
			section, place := p.section, p.list*v.perList+i
			if section < 0 {
				section, place = i%v.sections, i/v.sections
			}
			v.get(fmt.Sprintf("/media/%d/%d-thumb.jpg", section, v.nth(place)), "image/jpeg", v.thumbKB, 0.4)
		}
	}
	if v.api {
		v.get(fmt.Sprint("/api/state?_=", len(*v.log)), "application/json", 1, 0.3).Uncacheable = true
	}
}

func (v *siteVisitor) shared(path, contentType string, medianKB float64) {
	if r := v.get(path, contentType, medianKB, 0.9); v.warm {
		r.Status, r.Size, r.Logged = http.StatusNotModified, 0, 0
	}
}

// get logs a request, unless the cache answers it.
func (v *siteVisitor) get(path, contentType string, medianKB, sigma float64) *trace.Request {
	if v.cache[path] {
		return new(trace.Request)
	}
	v.cache[path] = true
	v.at += 10 * time.Millisecond
	size := unit.Bytes(1000*medianKB*math.Exp(sigma*random.Key(1).With(path).Rand().NormFloat64())) | 1
	r := trace.Request{
		Start: time.Unix(1.7e9, 0).Add(v.at), Client: v.name, Method: http.MethodGet, Path: path,
		Status: http.StatusOK, Size: size, Logged: size, ContentType: contentType,
	}
	if !v.noReferer {
		r.Referer = cmp.Or(v.referer, "-")
	}
	*v.log = append(*v.log, r)
	return &(*v.log)[len(*v.log)-1]
}
