package snapshot

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	leastSnapshots = 3       // of a page
	maxSnapshots   = 100_000 // in all
)

// file is a snapshot that has not been read.
type file struct {
	path string
	at   time.Time
}

var (
	pageName = regexp.MustCompile(`(?i)\.[xs]?html?(\.\d+)?(\.(gz|zst|bz2))?$`)
	dateTime = regexp.MustCompile(`((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?:[T_ -]?([0-2]\d)[-_.:]?([0-5]\d)(?:[-_.:]?([0-5]\d))?)?(?:\D|$)`)
	unixTime = regexp.MustCompile(`(?:^|\D)(1\d{9})(?:\D|$)`)
)

// list gives the snapshots of each page in order of time: those in dir itself,
// and those in each folder in it. Anything else is left out, and named.
func list(dir string, every time.Duration) (pages [][]file, leftOut []string, _ error) {
	for folders, total := []string{dir}, 0; len(folders) > 0; folders = folders[1:] {
		entries, err := os.ReadDir(folders[0])
		if err != nil {
			return nil, nil, err
		}
		var files []file
		for _, entry := range entries {
			path := filepath.Join(folders[0], entry.Name())
			info, err := os.Stat(path)
			switch hidden := strings.HasPrefix(entry.Name(), "."); {
			case err != nil:
				return nil, nil, err
			case info.IsDir() && folders[0] == dir && !hidden && !strings.HasSuffix(path, "_files"): // where browsers save a page's images
				folders = append(folders, path)
			case info.Mode().IsRegular() && !hidden && pageName.MatchString(path):
				files = append(files, file{path: path})
			default:
				leftOut = append(leftOut, path)
			}
		}
		switch total += len(files); {
		case len(files) == 0:
			continue
		case total > maxSnapshots:
			return nil, nil, fmt.Errorf("%s: more than the limit of %d snapshots", dir, maxSnapshots)
		case len(files) < leastSnapshots:
			return nil, nil, fmt.Errorf("%s: a page needs at least %d snapshots, and this has %d", folders[0], leastSnapshots, len(files))
		}
		if err := date(files, every); err != nil {
			return nil, nil, err
		}
		pages = append(pages, files)
	}
	if pages == nil {
		return nil, nil, fmt.Errorf("%s: it holds no .html files, nor folders of them", dir)
	}
	return pages, leftOut, nil
}

// date gives each file its time, and sorts them by that.
func date(files []file, every time.Duration) error {
	if every > 0 { // 9.html comes before 10.html
		slices.SortFunc(files, func(a, b file) int { return cmp.Or(len(a.path)-len(b.path), strings.Compare(a.path, b.path)) })
		for i, at := 0, time.Unix(0, 0); i < len(files); i, at = i+1, at.Add(every) {
			files[i].at = at
		}
		return nil
	}
	for i, f := range files {
		var ok bool
		if files[i].at, ok = timeIn(filepath.Base(f.path)); !ok {
			return fmt.Errorf("%s: its name gives no time, as 2025-01-31T12-00.html does; rename the files, or give --every", f.path)
		}
	}
	slices.SortStableFunc(files, func(a, b file) int { return a.at.Compare(b.at) })
	for i, f := range files[1:] {
		if f.at.Equal(files[i].at) {
			return fmt.Errorf("%s and %s have the same time; give each page a folder of its own", files[i].path, f.path)
		}
	}
	return nil
}

func timeIn(name string) (time.Time, bool) {
	if m := unixTime.FindStringSubmatch(name); m != nil {
		seconds, err := strconv.ParseInt(m[1], 10, 64)
		return time.Unix(seconds, 0), err == nil
	}
	m := dateTime.FindStringSubmatch(name)
	if m == nil {
		return time.Time{}, false
	}
	at, err := time.Parse("20060102150405", m[1]+m[2]+m[3]+cmp.Or(m[4], "00")+cmp.Or(m[5], "00")+cmp.Or(m[6], "00"))
	return at, err == nil
}
