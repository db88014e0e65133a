// Package dynamic makes pages whose parts change as time passes, after Shi,
// Collins and Karamcheti's emulator. Their bytes are a function of the seed,
// the second and the user, and not of how they are cut into fragments.
//
// A page is a tree of blocks whose leaves are parts:
//
//	head, [greeting], top (shared), body (its own), bottom (shared)
package dynamic

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Outline is what a page is before it has parts.
type Outline struct {
	Path string
	Head string     // markup that never changes
	Size unit.Bytes // the page comes as near to this as its parts allow
}

// Site is the pages and fragments of one scenario. It is safe for concurrent use.
type Site struct {
	Pages     []*Page
	Fragments []*Fragment
	Batch     bool // the origin answers at BatchPath

	spec scenario.Dynamic
}

// Page is a template and the fragments that it includes.
type Page struct {
	Path      string
	Size      unit.Bytes // whole
	Template  []byte
	Fragments []*Fragment // in the template's order
	Personal  bool

	head   string
	blocks []*block
}

// Fragment is a block that is served by itself.
type Fragment struct {
	Path  string
	Index int // in Site.Fragments

	block *block
}

// Size is that of its body, which changes but keeps its length.
func (f *Fragment) Size() unit.Bytes { return f.block.size }

// Personal reports whether each user gets another body.
func (f *Fragment) Personal() bool { return f.block.personal }

// block is a part, or else has children.
type block struct {
	size     unit.Bytes // with its markup
	children []*block
	parts    []part // all that are under it, in order
	personal bool
	fragment *Fragment // if it has been cut out
}

// New lays out pages of about meanSize, for a spec that has passed its check.
func New(spec scenario.Dynamic, seed uint64, outlines []Outline, meanSize unit.Bytes) (*Site, error) {
	s := &Site{spec: spec.Filled(), Batch: spec.Batch}
	key := random.Key(seed).With("dynamic")
	shared := unit.Bytes(*s.spec.Shared * float64(meanSize))
	top, bottom := s.grow(key.With("top"), shared/2), s.grow(key.With("bottom"), shared/2)
	greeting := arrange([]part{{key: key.With("greeting"), text: max(s.spec.PartSize, leastGreeting)}}, 0)
	greeting.personal = true
	for _, o := range outlines {
		own := key.With("page").With(o.Path)
		p := &Page{Path: o.Path, head: o.Head, Personal: own.With("personal").Uniform() < *s.spec.Personal}
		var first *block
		if p.Personal {
			first = greeting
		}
		p.Size, p.Template = unit.Bytes(len(o.Head)), []byte(o.Head)
		for _, b := range []*block{first, top, s.grow(own, o.Size-shared-p.Size), bottom} {
			if b != nil {
				p.blocks, p.Size = append(p.blocks, b), p.Size+b.size
				s.cut(p, b, 1)
			}
		}
		if len(p.Fragments) > esi.MaxIncludes || p.Size > esi.MaxBytes/2 {
			return nil, fmt.Errorf("dynamic: the page %s has %d fragments and %v, where the limits are %d and %v; "+
				"raise size_limit or part_size, or lower workload.generate.page_size", p.Path, len(p.Fragments), p.Size, esi.MaxIncludes, unit.Bytes(esi.MaxBytes/2))
		}
		s.Pages = append(s.Pages, p)
	}
	return s, nil
}

// grow draws a block of about this size, or nil if no part fits. It fixes the
// number of parts first. Drawing until the total is reached would bias their sizes.
func (s *Site) grow(key random.Key, size unit.Bytes) *block {
	each := float64(s.spec.PartSize) + float64(PartMarkup) + float64(blockMarkup)/2
	count := int(math.Round(float64(min(size, esi.MaxBytes)) / each))
	if count <= 0 {
		return nil
	}
	parts := make([]part, count)
	for i := range parts {
		parts[i] = s.drawPart(key.Nth(i))
	}
	return arrange(parts, key.With("tree"))
}

// arrange makes a tree in which each block has two to four children.
func arrange(parts []part, key random.Key) *block {
	b := &block{parts: parts}
	if len(parts) == 1 {
		b.size = parts[0].text + PartMarkup
		return b
	}
	b.size = blockMarkup
	ways := min(2+int(3*key.Uniform()), len(parts))
	for i := range ways {
		child := arrange(parts[i*len(parts)/ways:(i+1)*len(parts)/ways], key.Nth(i+1))
		b.children, b.size = append(b.children, child), b.size+child.size
	}
	return b
}

// cut adds b to p's template. A block that is within the size limit, or at the
// level limit, becomes one fragment. Any other is split into its children.
func (s *Site) cut(p *Page, b *block, level int) {
	if b.children != nil && b.size > s.spec.SizeLimit && level != s.spec.LevelLimit {
		p.Template = append(p.Template, blockOpen...)
		for _, child := range b.children {
			s.cut(p, child, level+1)
		}
		p.Template = append(p.Template, blockClose...)
		return
	}
	if b.fragment == nil {
		b.fragment = &Fragment{Path: fragmentPrefix + strconv.Itoa(len(s.Fragments)), Index: len(s.Fragments), block: b}
		s.Fragments = append(s.Fragments, b.fragment)
	}
	p.Fragments = append(p.Fragments, b.fragment)
	p.Template = append(p.Template, `<esi:include src="`+b.fragment.Path+`"/>`...)
}

// MaxAge is how long from the start of that second the fragment stays as it is.
func (f *Fragment) MaxAge(at time.Time) time.Duration { return unchangedFor(f.block.parts, at) }

// MaxAge is how long from the start of that second the whole page stays as it is.
func (p *Page) MaxAge(at time.Time) time.Duration {
	least := Forever
	for _, b := range p.blocks {
		least = min(least, unchangedFor(b.parts, at))
	}
	return least
}

// MeanFragment is the mean size of an include, over all the pages.
func (s *Site) MeanFragment() float64 {
	var bytes, count float64
	for _, p := range s.Pages {
		for _, f := range p.Fragments {
			bytes, count = bytes+float64(f.Size()), count+1
		}
	}
	return bytes / count
}
