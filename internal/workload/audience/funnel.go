package audience

import (
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
)

// Row is one step on the way from a log's lines to its page views.
type Row struct {
	Count int
	Label string
	Part  bool // of the last row above it that is not
}

// kindLabels say in words what kindNames count.
var kindLabels = map[string]string{
	"people": "people", "crawlers": "crawlers", "monitors": "monitors", "feed_readers": "feed readers",
	"scanners": "scanners and login floods", "machinery": "the site's own machinery", "programs": "other programs",
}

// Funnel words an account for inspect and the report. Parts of none are left out.
func Funnel(a *event.Audience) []Row {
	var rows []Row
	whole := func(count int, label string) { rows = append(rows, Row{Count: count, Label: label}) }
	part := func(count int, label string) {
		if count > 0 {
			rows = append(rows, Row{count, label, true})
		}
	}
	whole(a.Requests, "requests in "+counted(a.Lines, "line", "lines"))
	for _, kind := range a.Kinds {
		label := kindLabels[kind.Kind]
		if label == "" { // from a later build
			label = kind.Kind
		}
		part(kind.Requests, "from "+label+" ("+counted(kind.Visitors, "visitor", "visitors")+")")
	}
	if asked := a.Replayed() + a.Posts + a.Prefetches + a.WithoutPage + a.NotReplayed; asked > 0 {
		whole(asked, "requests from people")
	}
	part(a.PageRequests, "for pages, with their redirects and objects")
	part(a.Background, "in the background: calls, beacons, late images, downloads")
	part(a.Posts, "POSTs, not replayed")
	part(a.Prefetches, "marked as prefetches, not replayed")
	part(a.WithoutPage, "from those who opened no page, not replayed")
	part(a.NotReplayed, "others that cannot be replayed")
	whole(a.PageViews, "page views by "+counted(a.People, "person", "people"))
	if a.PageViews > 0 {
		part(a.Landings, "landings ("+share(a.Landings, a.PageViews)+"), which no prediction can help")
		part(a.PageViews-a.Landings, "onward views")
	}
	return rows
}

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return readable.Count(n) + " " + many
}
