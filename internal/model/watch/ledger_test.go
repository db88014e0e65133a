package watch

import (
	"strconv"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

func TestAHintIsUsedOnlyByItsOwnClientWithinTheWindow(t *testing.T) {
	l := NewLedger()
	for _, client := range []string{"prompt", "late", "never", "redirected", "never"} { // the repeat does not count
		l.Hinted(0, client, "/b", Link, 700)
	}
	l.Asked(time.Second, Request{Client: "other", URL: "/b", Fresh: true})
	l.Hinted(time.Second, "other", "/b", Link, 700) // it has just fetched it
	l.Asked(time.Minute, Request{Client: "redirected", URL: "/b", Unfit: true})
	l.Asked(Window, Request{Client: "prompt", URL: "/b"})
	l.Asked(Window, Request{Client: "prompt", URL: "/b"})
	l.Asked(Window+1, Request{Client: "late", URL: "/b"})
	l.Hinted(Window+1, "never", "/b", Link, 700)

	want := Tally{Hints: 5, Used: 1, Refused: 1, Unused: 4 * 700}
	if rows := l.HintedURLs(10).Rows; l.Kinds[Link] != want || len(rows) != 1 || rows[0] != (Row{"/b", "link", want}) {
		t.Errorf("got %+v and the rows %+v, want %+v", l.Kinds[Link], rows, want)
	}
}

func TestAWithheldURLKeepsNoValueOfItsQuery(t *testing.T) {
	for url, want := range map[string]string{
		"/plain": "/plain", "/p?token=s3cret&id=7": "/p?token=*&id=*", "/p?s3cret": "/p?*", "/p;jsessionid=s3cret?a=1;b=s3cret": "/p;*?a=*",
	} {
		l := NewLedger()
		if l.Withhold(url, hint.Denied); l.WithheldURLs(1).Rows[0].URL != want {
			t.Errorf("%s is listed as %s, want %s", url, l.WithheldURLs(1).Rows[0].URL, want)
		}
	}
}

func TestAFloodIsBoundedAndLeavesTotalsAndBusyRowsExact(t *testing.T) {
	const n = maxOpen/2 + 500
	l := NewLedger()
	for i := range n {
		name := strconv.Itoa(i)
		l.Hinted(0, name, "/"+name, Rules, 1)
		l.Hinted(0, name, "/busy", Rules, 1)
	}
	listing := l.HintedURLs(1)
	if l.Kinds[Rules].Hints != 2*n || l.CutShort != 1000 || listing.Rows[0].URL != "/busy" || listing.Rows[0].Hints != n {
		t.Errorf("got %+v and %+v", l.Totals, listing)
	}
	if listing.More > tableBytes/rowBytes || int64(listing.More)+listing.Forgotten != n {
		t.Errorf("%d more rows are kept and %d forgotten", listing.More, listing.Forgotten)
	}
}
