package generate

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// The places in sharedAssets of those that are not like the rest of their type.
const (
	siteStyle   = 0
	logo        = 2
	extraScript = 4
)

// Parts gives what each page names, for a workload that has these objects. Both
// styles and the site's script block rendering, and the extra script stands at the
// end. The site's style names the logo, on pages that have both. Other images are
// evenly spaced.
func (t *Traffic) Parts(objects map[string]workload.ObjectID) map[workload.ObjectID][]workload.Part {
	if len(t.pages) == 0 {
		return nil
	}
	id := func(i int32) workload.ObjectID { return objects[t.Name(&t.Objects[i])] }
	firstAsset := int32(t.spec.Pages)
	named := make(map[workload.ObjectID][]workload.Part, len(t.pages))
	for i, p := range t.pages {
		parts := make([]workload.Part, len(p.embedded))
		for n, object := range p.embedded {
			part := workload.Part{Object: id(object), NamedBy: workload.NoObject, Kind: workload.PartKindOf(t.Objects[object].ContentType)}
			switch {
			case object == firstAsset+extraScript:
				part.At = 1
			case object == firstAsset+logo && slices.Contains(p.embedded, firstAsset+siteStyle):
				part.NamedBy, part.AtLayout = id(firstAsset+siteStyle), true
			case part.Kind == workload.ImagePart:
				part.At = float32(n+1) / float32(len(parts)+1)
			default:
				part.Blocking = true
			}
			parts[n] = part
		}
		named[id(int32(i))] = parts
	}
	return named
}
