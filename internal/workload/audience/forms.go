package audience

// FormTargets lists the paths, with their queries, for which most requests sent a form.
// Programs count too: a flood of logins is what gives a sign-in page away, in any language.
func (s *Sorting) FormTargets() (paths []string) {
	posts, others := make([]int32, len(s.site.targets)), make([]int32, len(s.site.targets))
	for _, v := range s.Visitors {
		for i := range v.lines {
			if l := &v.lines[i]; l.method == post {
				posts[l.target]++
			} else {
				others[l.target]++
			}
		}
	}
	for id, t := range s.site.targets {
		// Programs post to any home page, whether or not it has a form.
		if posts[id] >= floodPosts && posts[id] > others[id] && t.path != "/" {
			paths = append(paths, t.path)
		}
	}
	return paths
}
