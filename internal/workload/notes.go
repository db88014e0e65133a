package workload

import (
	"fmt"
	"strings"
)

// adjustments counts where replay has had to read between a log's lines.
type adjustments struct {
	changed, guessed, stripped   int // objects
	cut, variants, otherStatuses int // requests
	pages, htmlPages             int
}

func (t *adjustments) countPages(w *Workload) {
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			if !r.Embedded {
				if t.pages++; strings.Contains(w.Objects[r.Object].ContentType, "html") {
					t.htmlPages++
				}
			}
		}
	}
}

// What is said of content that is made from the log. A count follows each note.
const (
	changedNote  = "Some objects changed during the log, and change at the same times in the replay. Objects"
	variantsNote = "Some responses were not of their object's usual size, as when a browser takes no compression. They get the usual size, which matters little. Requests"
	statusesNote = "Some URLs were answered with several statuses, and always get their commonest. --set origin.lifetime=logged keeps each. Requests that differ"
	strippedNote = "The log cut the query off some URLs. They may name many objects each, so they are never cached or prefetched. URLs"
	guessedNote  = "The log never shows the size of some objects, as when all their answers are 304. They get the median size of their type. Objects"
	sizesWarning = "The log gives no size for"

	cutNote = "Some transfers ended early, as when a visitor leaves. They end at the same byte in the replay. Requests"
)

// AboutContent reports whether a note or a warning holds only while the content is made from the log.
func AboutContent(note string) bool {
	for _, beginning := range []string{changedNote, variantsNote, statusesNote, strippedNote, guessedNote, sizesWarning} {
		if strings.HasPrefix(note, beginning) {
			return true
		}
	}
	return false
}

func (b *Builder) explain(t adjustments) {
	w := b.w
	if note := b.filter.Note(); note != "" {
		w.Notes = append(w.Notes, note)
	}
	for _, n := range []struct {
		count int
		text  string
	}{
		{t.changed, changedNote},
		{t.cut, cutNote},
		{t.variants, variantsNote},
		{t.otherStatuses, statusesNote},
		{t.stripped, strippedNote},
		{t.guessed, guessedNote},
	} {
		if n.count > 0 {
			w.Notes = append(w.Notes, fmt.Sprintf("%s: %d.", n.text, n.count))
		}
	}
	if others := t.pages - t.htmlPages; t.htmlPages > 0 && t.pages < w.Requests && 10*others >= t.pages {
		w.Notes = append(w.Notes, fmt.Sprintf(
			"Of the %d pages in page time, %d do not begin with HTML: downloads, polls, late images, or pages that the browser had cached.", t.pages, others))
	}
	if 4*t.guessed > len(w.Objects) {
		w.Warnings = append(w.Warnings, fmt.Sprintf(
			sizesWarning+" %d of its %d objects, so their bytes and transfer times are guesses. A mirror has the real sizes.", t.guessed, len(w.Objects)))
	}
}
