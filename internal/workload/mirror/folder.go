package mirror

import (
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// findFile looks in a folder that has no index. wget puts each site in a folder
// named for its host, and the user may name either that or the one above it.
func (s *Store) findFile(host, target string, oneSite bool) *Object {
	names := fileNames(target)
	folders := []string{host, strings.Replace(host, ":", "+", 1)}
	if oneSite {
		folders = append(folders, ".", s.onlyFolder)
	}
	for _, folder := range folders {
		if folder == "" || folder != "." && (folder[0] == '.' || strings.ContainsAny(folder, `/\`)) {
			continue
		}
		for _, n := range names {
			if info, err := s.root.Stat(path.Join(folder, n)); err == nil && info.Mode().IsRegular() {
				return s.file(path.Join(folder, n), info)
			}
		}
	}
	return nil
}

func (s *Store) file(file string, info fs.FileInfo) *Object {
	return &Object{
		Copy: content.Copy{
			Status: http.StatusOK, Size: unit.Bytes(info.Size()), ContentType: fileType(file), Storable: true, Timeless: true,
			ETag: fmt.Sprintf(`"%08x-%x"`, uint32(info.ModTime().Unix()), info.Size()),
		},
		open: func() (io.ReadSeekCloser, error) { return s.root.Open(file) },
	}
}

// fileNames gives the names under which a URL may have been saved, likeliest
// first. Hidden files, such as .git and .env, have none.
func fileNames(target string) []string {
	escaped, query, asks := strings.Cut(target, "?")
	file, err := url.PathUnescape(escaped)
	if err != nil || !strings.HasPrefix(file, "/") || strings.Contains(file, `\`) ||
		strings.Contains(strings.TrimPrefix(file, "/.well-known"), "/.") {
		return nil
	}
	if strings.HasSuffix(file, "/") {
		file += "index.html"
	}
	file = strings.TrimLeft(file, "/")
	var names []string
	if asks {
		if plain, err := url.PathUnescape(query); err == nil {
			query = plain
		}
		query = strings.NewReplacer("/", "%2F", `\`, "%5C").Replace(query)
		for _, mark := range []string{"?", "@"} { // wget writes @ on Windows
			names = append(names, file+mark+query, file+mark+query+".html", file+mark+query+".css")
		}
	}
	// --adjust-extension adds .html. A file server ignores the query.
	return append(names, file, file+".html", file+"/index.html")
}

// fileType goes by the extension that wget added, or else by the URL's own.
func fileType(file string) string {
	if extension := path.Ext(file); extension == ".html" || extension == ".css" {
		return workload.GuessType("/" + extension)
	}
	if at := strings.LastIndexByte(file, '@'); at >= 0 && path.Ext(path.Base(file[:at])) != "" {
		file = file[:at]
	}
	return workload.GuessType("/" + file)
}

// onlySite gives the folder's one entry, if that is a folder named like a host.
func onlySite(root *os.Root) string {
	entries, _ := fs.ReadDir(root.FS(), ".") // what cannot be listed has no such entry
	only := ""
	for _, e := range entries {
		switch n := e.Name(); {
		case n[0] == '.' || strings.HasPrefix(n, "wget-log"):
		case only == "" && e.IsDir() && (strings.ContainsAny(n, ".:+") || n == "localhost"):
			only = n
		default:
			return ""
		}
	}
	return only
}

func hasFile(root *os.Root, file string, size int64) bool {
	info, err := root.Stat(file)
	return err == nil && info.Mode().IsRegular() && info.Size() == size
}
