package workload

// inferStructure finds what the order of the logged requests tells of the pages.
func inferStructure(w *Workload) {
	s := &w.Structure
	s.Kinds = make([]PartKind, len(w.Objects))
	for i := range w.Objects {
		s.Kinds[i] = w.Objects[i].partKind()
	}
	s.LateScripts, s.Usual = lateScripts(w), usualObjects(w, w.kindsByType())
}

func (w *Workload) kindsByType() []kind {
	kinds := make([]kind, len(w.Objects))
	for i := range w.Objects {
		kinds[i] = kindOf(w.Objects[i].ContentType)
	}
	return kinds
}

// lateScripts finds the scripts that come after a view's first image more often than
// before it. A view with no image says nothing.
func lateScripts(w *Workload) map[ObjectID]bool {
	kinds := w.Structure.Kinds
	lead := make([]int32, len(kinds)) // late requests less early ones
	for _, c := range w.Clients {
		for v := range viewsOf(c.Requests) {
			objects := c.Requests[v.document+1 : v.end]
			firstImage := 0
			for firstImage < len(objects) && (!objects[firstImage].Embedded || kinds[objects[firstImage].Object] != ImagePart) {
				firstImage++
			}
			for i, r := range objects {
				switch {
				case !r.Embedded || kinds[r.Object] != ScriptPart || firstImage == len(objects):
				case i > firstImage:
					lead[r.Object]++
				default:
					lead[r.Object]--
				}
			}
		}
	}
	var late map[ObjectID]bool
	for id, n := range lead {
		if n <= 0 {
			continue
		}
		if late == nil {
			late = map[ObjectID]bool{}
		}
		late[ObjectID(id)] = true
	}
	return late
}
