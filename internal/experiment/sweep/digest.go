package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// digest names what the sweep computes: its settings and seeds, and the content
// of the files that they read. Where those files lie does not count, so shards
// on different machines agree.
func (g *Grid) digest() (string, error) {
	h, files := sha256.New(), fingerprints{}
	fmt.Fprintln(h, g.outline.Keys, g.outline.Seeds)
	for i, p := range g.runs {
		fmt.Fprintln(h, g.outline.Settings[i].Run)
		for _, sc := range []*scenario.Scenario{p.run, p.baseline} {
			text, err := files.describe(*sc)
			if err != nil {
				return "", err
			}
			fmt.Fprintln(h, text)
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:12]), nil
}

// fingerprints are hashes of content, by path or pattern.
type fingerprints map[string]string

func (f fingerprints) describe(sc scenario.Scenario) (string, error) {
	if slices.Contains(sc.Workload.Trace, "-") {
		return "", errors.New("a sweep cannot read its log from standard input, since it could not be resumed: save the log to a file")
	}
	paths := slices.Clone(sc.Workload.Trace)
	if sc.Origin.Mirror != "" {
		paths = append(paths, sc.Origin.Mirror)
	}
	sc.Title, sc.Speed = "", 1
	text := string(sc.WithoutPaths().YAML())
	for _, p := range sc.Predictors() {
		files, words := splitParams(p)
		paths, text = append(paths, files...), text+fmt.Sprintf("%q", words)
	}
	for _, path := range paths {
		if f[path] == "" {
			sum, err := fingerprint(path)
			if err != nil {
				return "", err
			}
			f[path] = sum
		}
		text += f[path]
	}
	return text, nil
}

// splitParams tells the files among a predictor's parameters, such as a saved
// model or a script, from the other words.
func splitParams(p *scenario.Predictor) (files, others []string) {
	isFile := func(word string) bool {
		info, err := os.Stat(word)
		return err == nil && info.Mode().IsRegular()
	}
	for _, key := range slices.Sorted(maps.Keys(p.Params)) {
		var words []string
		if text := p.Params[key]; isFile(text) {
			words = []string{text}
		} else if json.Unmarshal([]byte(text), &words) != nil {
			words = strings.Fields(text)
		}
		for _, word := range words {
			if isFile(word) {
				files = append(files, word)
			} else {
				others = append(others, word)
			}
		}
	}
	return files, others
}

// fingerprint hashes a file, a folder, or all that a pattern matches.
func fingerprint(pattern string) (string, error) {
	paths := []string{pattern}
	if _, err := os.Stat(pattern); err != nil {
		if paths, _ = filepath.Glob(pattern); len(paths) == 0 {
			return "", err
		}
	}
	h := sha256.New()
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
		case info.IsDir():
			err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
				if err != nil || !entry.Type().IsRegular() {
					return err
				}
				fmt.Fprintln(h, name)
				return copyFile(h, filepath.Join(path, name))
			})
		case info.Mode().IsRegular():
			err = copyFile(h, path)
		default:
			err = fmt.Errorf("a sweep cannot read %s, which is not a plain file, since it could not be resumed", path)
		}
		if err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:12]), nil
}

func copyFile(to io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(to, file)
	return err
}

// program hashes this executable, so that a sweep is not resumed after a plug-in
// was edited, which the version would not show. It is empty if the file cannot be read.
func program() string {
	path, _ := os.Executable()
	sum, _ := fingerprint(path)
	return sum
}
