package advise

import (
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/lists"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// target is what a log shows of a URL that visitors went to.
type target struct {
	asked, redirected int
	clicked           bool     // on a page of the site, as far as the log tells
	addresses         []string // the first few that asked
}

func (t *target) note(address string, status int, clicked bool) {
	t.asked, t.clicked = t.asked+1, t.clicked || clicked
	if status == http.StatusFound || status == http.StatusSeeOther || status == http.StatusTemporaryRedirect {
		t.redirected++
	}
	if !t.isPublic() && !slices.Contains(t.addresses, address) {
		t.addresses = append(t.addresses, address)
	}
}

// isPublic reports whether so many have asked for it that it is nobody's secret.
func (t *target) isPublic() bool { return len(t.addresses) >= lists.MinPeople }

// links are the pages and redirects that people asked for.
type links struct {
	byURL, byPath map[string]*target // a path stands for all its queries
	downloads     []string           // the extensions of the files that they fetched by themselves
}

func linksOf(w *workload.Workload) links {
	const longest = 300 // a longer URL is not a link that many share
	found := links{byURL: map[string]*target{}, byPath: map[string]*target{}}
	hasReferers := slices.ContainsFunc(w.Clients, func(c workload.Client) bool {
		return slices.ContainsFunc(c.Requests, func(r workload.Request) bool { return r.Referer != workload.NoObject })
	})
	for _, c := range w.Clients {
		address, _, _ := strings.Cut(c.Name, workload.BrowserMark)
		for _, r := range c.Requests {
			o := &w.Objects[r.Object]
			url := o.LoggedPath()
			if r.Embedded || r.Mode == workload.Head || o.Status == http.StatusNotFound || len(url) > longest || !isLinkable(url) {
				continue
			}
			note := func(m map[string]*target, key string) {
				if m[key] == nil {
					m[key] = new(target)
				}
				m[key].note(address, o.Status, r.Referer != workload.NoObject || !hasReferers)
			}
			file, _, _ := strings.Cut(url, "?")
			switch isPage := hint.IsPage(o.ContentType); {
			case isPage && hint.IsPage(workload.GuessType(url)):
				note(found.byURL, url)
				note(found.byPath, file)
			case !isPage && isDownload(file) && !slices.Contains(found.downloads, path.Ext(file)):
				found.downloads = append(found.downloads, path.Ext(file))
			}
		}
	}
	slices.Sort(found.downloads)
	return found
}

// isLinkable reports whether a browser could ask for url as it is spelt.
func isLinkable(url string) bool {
	return strings.HasPrefix(url, "/") && !strings.HasPrefix(url, "//") && !strings.Contains(url, "/.") && strings.ToValidUTF8(url, "") == url
}

// isDownload reports whether a path has the extension of a document, an image, an archive
// or the like. That is then one that GuessType knows, and so is letters and digits.
func isDownload(file string) bool {
	kind := workload.GuessType(file)
	part := workload.PartKindOf(kind)
	return !hint.IsPage(kind) && !strings.Contains(kind, "json") && (part == workload.OtherPart || part == workload.ImagePart)
}
