package audience

import (
	"path"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// site is the URLs of a log, and the Referers that name them.
type site struct {
	targets []target
	paths   map[string]map[string]targetID // by host, as logged
	// referers are those of the log, until resolveReferers has turned them into targets.
	referers  []string
	refererAt map[string]targetID

	lastHost  string
	lastPaths map[string]targetID
}

// targetID is an index into site.targets, or one of the constants below.
type targetID int32

// What a line's Referer can be, other than a target.
const (
	noReferer targetID = -1 - iota
	otherSite
	ownSite // a URL of the site that nobody asked for
)

// target is what one URL names.
type target struct {
	host, path string
	loggedType string
	largest    unit.Bytes
	lastDetail int32

	class    class
	inline   bool // an object that often loads with a page, so that it may be late on a slow link
	leadsOn  bool // a redirect that some visitor followed to a page of the site
	arrivals int  // views of a page that came from another site
	embeds   bool // a page with which some visitor loaded objects
}

// class is how a browser comes to ask for a target.
type class uint8

const (
	document  class = iota // a person goes to it
	frame                  // a document that pages show inside themselves
	resource               // a style, script or font
	image                  // one that a page shows, or that a person clicks on
	icon                   // the browser fetches it for itself
	call                   // a script fetches it: an API call, a poll or a beacon
	feed                   // for a feed reader
	download               // any other file, and video
	robotFile              // robots.txt or a sitemap
)

// loadsWithPage reports whether a page can wait for a target of this class.
func (c class) loadsWithPage() bool { return c == frame || c == resource || c == image }

func newSite() site {
	return site{paths: map[string]map[string]targetID{}, refererAt: map[string]targetID{}}
}

func (s *site) target(host, path string) targetID {
	if s.lastPaths == nil || host != s.lastHost {
		if s.lastHost = strings.Clone(host); s.paths[host] == nil {
			s.paths[s.lastHost] = map[string]targetID{}
		}
		s.lastPaths = s.paths[host]
	}
	id, known := s.lastPaths[path]
	if !known {
		id, path = targetID(len(s.targets)), strings.Clone(path)
		s.lastPaths[path], s.targets = id, append(s.targets, target{host: s.lastHost, path: path})
	}
	return id
}

// referer gives url's place in s.referers, or noReferer.
func (s *site) referer(url string) targetID {
	if url == "" || url == "-" {
		return noReferer
	}
	n, known := s.refererAt[url]
	if !known {
		if len(s.referers) == workload.MaxReferers {
			return noReferer
		}
		n, url = targetID(len(s.referers)), strings.Clone(url)
		s.refererAt[url], s.referers = n, append(s.referers, url)
	}
	return n
}

const (
	// largestPage is the size past which a URL of no logged type is taken for a download.
	largestPage = 5_000_000
	// largestPixel is the size up to which an image with a query is taken for a beacon.
	largestPixel = 100
)

// downloadExtensions are those of files that workload.GuessType takes for pages.
var downloadExtensions = strings.Fields(`.log .sql .conf .ini .bak .old .rar .7z .mkv .flv .swf .wmv .m3u8 .m4a .mpd .vtt .epub .ics .odt .rtf .tif .tiff`)

// classOf goes by the type and the name alone. findEndpoints then corrects it by use.
func classOf(t *target) class {
	name, query, _ := strings.Cut(strings.ToLower(t.path), "?")
	base, contentType := path.Base(name), strings.ToLower(t.loggedType)
	if contentType == "" {
		contentType = workload.GuessType(name)
	}
	has := func(part string) bool { return strings.Contains(contentType, part) }
	switch {
	case t.path == "":
		return download
	case name == "/robots.txt" || strings.HasPrefix(base, "sitemap") && strings.Contains(base, ".xml"):
		return robotFile
	case has("rss") || has("atom") || isFeedName(base, query) && (t.loggedType == "" || has("xml")):
		return feed
	case has("image/") && (strings.Contains(base, "favicon") || strings.HasPrefix(base, "apple-touch-icon") || has("icon")):
		return icon
	case has("image/") && query != "" && t.largest > 0 && t.largest <= largestPixel, has("json"):
		return call
	case has("image/"):
		return image
	case has("text/css") || has("javascript") || has("ecmascript") || has("font") || has("wasm"):
		return resource
	case !has("html"), t.loggedType == "" && (t.largest > largestPage || slices.Contains(downloadExtensions, path.Ext(name))):
		return download
	}
	return document
}

func isFeedName(base, query string) bool {
	isFeedWord := func(word string) bool { return word == "feed" || word == "rss" || word == "rss2" || word == "atom" }
	stem, extension, _ := strings.Cut(base, ".")
	if isFeedWord(stem) && !strings.Contains(extension, "htm") && (extension == "" || extension == "xml" || extension == "php") || isFeedWord(extension) {
		return true
	}
	for pair := range strings.SplitSeq(query, "&") {
		if key, value, _ := strings.Cut(pair, "="); key == "feed" || (key == "format" || key == "type") && isFeedWord(value) {
			return true
		}
	}
	return false
}

// resolveReferers turns each line's Referer into a target. It counts those that are
// the site's own, and of them those that name more than its root.
func (s *site) resolveReferers(visitors []Visitor) (fromSite, fromInnerPages int) {
	hosts, paths := make([]string, len(s.referers)), make([]string, len(s.referers))
	for i, url := range s.referers {
		hosts[i], paths[i] = logformat.SplitURL(url)
		paths[i] = workload.WithoutTags(paths[i])
	}
	own, sole := s.ownHosts(visitors, hosts, paths)
	resolved := make([]targetID, len(hosts))
	for i, host := range hosts {
		known := s.paths[host]
		if known == nil || host == "" {
			known = nil
			if own[strings.TrimPrefix(host, "www.")] && paths[i] != "" {
				known = sole
			}
		}
		switch id, asked := known[paths[i]]; {
		case asked:
			resolved[i] = id
		case known != nil:
			resolved[i] = ownSite
		default:
			resolved[i] = otherSite
		}
	}
	for _, v := range visitors {
		for i := range v.lines {
			l := &v.lines[i]
			if l.referer == noReferer {
				continue
			}
			isRoot := paths[l.referer] == "/"
			if l.referer = resolved[l.referer]; l.referer != otherSite {
				if fromSite++; !isRoot {
					fromInnerPages++
				}
			}
		}
	}
	s.referers, s.refererAt = nil, nil
	return fromSite, fromInnerPages
}

// ownHosts finds what visitors call the site of a one-site log, which need not
// say, and gives that site's targets. Its names are the hosts that most often
// refer to styles and scripts, or from a path other than "/" that the log has.
func (s *site) ownHosts(visitors []Visitor, hosts, paths []string) (own map[string]bool, sole map[string]targetID) {
	own = map[string]bool{"": true}
	for host, targets := range s.paths {
		if _, unread := targets[""]; unread && len(targets) == 1 { // only lines with no URL
			continue
		}
		if sole != nil {
			return nil, nil
		}
		sole, own[strings.TrimPrefix(host, "www.")] = targets, true
	}
	all, embedding := make([]int, len(hosts)), make([]int, len(hosts))
	for _, v := range visitors {
		for _, l := range v.lines {
			if l.referer != noReferer && l.method == get {
				all[l.referer]++
				if s.targets[l.target].class.loadsWithPage() {
					embedding[l.referer]++
				}
			}
		}
	}
	votes, most := map[string]int{}, 0
	for i, host := range hosts {
		host = strings.TrimPrefix(host, "www.")
		if _, known := sole[paths[i]]; paths[i] == "/" {
			votes[host] += embedding[i]
		} else if known && paths[i] != "" {
			votes[host] += all[i]
		}
		most = max(most, votes[host])
	}
	for host, n := range votes {
		own[host] = own[host] || n > 0 && 10*n >= most
	}
	return own, sole
}

// name is the target's URL as a workload has it.
func (s *site) name(id targetID, manyHosts bool) string {
	if t := &s.targets[id]; manyHosts && t.host != "" {
		return "http://" + t.host + t.path
	}
	return s.targets[id].path
}
