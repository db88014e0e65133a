// This file follows a document while it arrives. The driver need not tell of every
// segment: the browser says at which byte the HTML next names an object.

package browser

import (
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Progress tells the browser that so many bytes of f's body have arrived, of size in
// all. A negative size is unknown. The driver calls it as NextProgress says, but not
// for the last byte.
func (b *Browser) Progress(now time.Duration, f *Fetch, arrived, size unit.Bytes) {
	f.arrived = b.shareOf(f, arrived, size)
	b.readOn(now, f, f.owner)
	for _, req := range f.joined {
		b.readOn(now, f, req)
	}
	b.settle(now)
}

// readOn goes on with the page whose document req asks for, as far as f has come.
// It does not read a prefetch that will have to be asked for again.
func (b *Browser) readOn(now time.Duration, f *Fetch, req userRequest) {
	usable := req == f.owner || f.reusable || f.speculation != nil
	if p := req.page; usable && p != nil && req.Request == p.last && b.pagePacing && f.arrived > p.read {
		p.read = f.arrived
		b.askForParts(now, p)
	}
}

// WatchesProgress reports whether the driver is to tell the browser of f's head, and
// then of its body's progress. That is so for a page, even a prefetched one, since
// the user may ask for it before it is whole.
func (b *Browser) WatchesProgress(f *Fetch) bool {
	if !b.habits.FindsEarly || f.Mode == workload.Abort {
		return false
	}
	return f.Use == documentUse || f.Prefetch && hint.IsPage(b.catalog.Object(f.Object).ContentType)
}

// NextProgress returns how many bytes of f's body must have arrived before the next
// call of Progress, after one for these. It changes nothing, so a driver that knows
// ahead of time when bytes will arrive may call it early.
func (b *Browser) NextProgress(f *Fetch, arrived, size unit.Bytes) unit.Bytes {
	p := f.owner.page
	if p == nil || arrived == 0 {
		return arrived + 1
	}
	read := b.shareOf(f, arrived, size)
	next := slices.IndexFunc(p.parts, func(x part) bool { return x.At > read })
	if next < 0 || p.parts[next].At == 1 {
		return unit.Unlimited
	}
	// Rounding must not make it late. If it is early, this is only asked again.
	return max(arrived+1, unit.Bytes(float64(math.Nextafter32(p.parts[next].At, 0))*float64(b.sizeOf(f, size))))
}

// shareOf returns the share of f's body that has arrived. It is less than 1 until f ends.
func (b *Browser) shareOf(f *Fetch, arrived, size unit.Bytes) float32 {
	return min(float32(float64(arrived)/float64(b.sizeOf(f, size))), math.Nextafter32(1, 0))
}

// sizeOf goes by the log if the response does not give its size.
func (b *Browser) sizeOf(f *Fetch, size unit.Bytes) unit.Bytes {
	if versions := b.catalog.Object(f.Object).Versions; size < 0 && len(versions) > 0 {
		size = versions[0].Size
	}
	return max(size, 1)
}
