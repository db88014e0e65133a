package generate

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// menuPages is how many of the first pages every page links to.
	menuPages = 3
	// sharedChance is how often an embedded object is one that pages share.
	sharedChance = 1.0 / 3
)

// sharedAssets are the objects that pages share, commonest first.
var sharedAssets = []Object{
	{Path: "/assets/site.css", ContentType: "text/css"},
	{Path: "/assets/site.js", ContentType: "text/javascript"},
	{Path: "/assets/logo.png", ContentType: "image/png"},
	{Path: "/assets/extra.css", ContentType: "text/css"},
	{Path: "/assets/extra.js", ContentType: "text/javascript"},
}

// page holds indexes into Traffic.Objects.
type page struct {
	links    []int32 // the most followed first
	embedded []int32
}

// buildSite lays pages out as a tree, so that each can be reached from the home
// page, and adds links across it that favour the first pages.
func (t *Traffic) buildSite() {
	n := t.spec.Pages
	t.pages, t.Objects = make([]page, n), make([]Object, n)
	for i := range t.Objects {
		t.Objects[i] = Object{Host: t.hostOf(i), Path: "/pages/" + strconv.Itoa(i) + ".html", ContentType: "text/html"}
	}
	t.Objects[0].Path = "/"
	if *t.spec.Embedded > 0 {
		for _, asset := range sharedAssets {
			asset.Host = t.hostOf(0)
			t.Objects = append(t.Objects, asset)
		}
	}
	popular, common := zipf(n), zipf(len(sharedAssets))
	for i := range t.pages {
		random := t.key.With("page").Nth(i).Rand()
		t.pages[i] = page{links: t.drawLinks(i, popular, random), embedded: t.drawEmbedded(i, common, random)}
	}
	sizes := t.key.With("size")
	for i := range t.Objects {
		o := &t.Objects[i]
		if i >= n {
			o.Size = drawSize(t.spec.ObjectSize, sizes.With(o.Path))
			continue
		}
		o.Page = &content.Page{Links: t.paths(t.pages[i].links), Embedded: t.paths(t.pages[i].embedded)}
		slices.Sort(o.Page.Links) // their order in the HTML must not tell which are followed
		o.Size = max(drawSize(t.spec.PageSize, sizes.With(o.Path)), unit.Bytes(len(o.Page.Markup())))
	}
}

func (t *Traffic) drawLinks(from int, popular weights, random *rand.Rand) []int32 {
	var links []int32
	add := func(to int) {
		if to != from && to < t.spec.Pages && !slices.Contains(links, int32(to)) {
			links = append(links, int32(to))
		}
	}
	least := (t.spec.Links + 1) / 2
	for child := range least {
		add(from*least + 1 + child)
	}
	wanted := least + random.IntN(2*(t.spec.Links-least)+1)
	for tries := 20 * wanted; len(links) < wanted && tries > 0; tries-- { // a small site runs out of pages
		if to := popular.pick(random.Float64()); to >= menuPages {
			add(to)
		}
	}
	random.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	for to := range menuPages {
		add(to)
	}
	return links
}

// drawEmbedded adds the page's own images to Objects.
func (t *Traffic) drawEmbedded(of int, common weights, random *rand.Rand) []int32 {
	embedded := make([]int32, 0, random.IntN(2**t.spec.Embedded+1))
	for len(embedded) < cap(embedded) {
		object := int32(t.spec.Pages + common.pick(random.Float64()))
		if random.Float64() >= sharedChance || slices.Contains(embedded, object) {
			object = int32(len(t.Objects))
			path := "/images/" + strconv.Itoa(of) + "-" + strconv.Itoa(len(embedded)+1) + ".jpg"
			t.Objects = append(t.Objects, Object{Host: t.hostOf(of), Path: path, ContentType: "image/jpeg"})
		}
		embedded = append(embedded, object)
	}
	slices.Sort(embedded) // styles and scripts before images
	return embedded
}

func (t *Traffic) paths(objects []int32) []string {
	paths := make([]string, len(objects))
	for i, o := range objects {
		paths[i] = t.Name(&t.Objects[o])
	}
	return paths
}
