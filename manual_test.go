package prefetchlab_test

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock   = regexp.MustCompile("(?s)```.*?```")
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
	linkTarget  = regexp.MustCompile(`\]\(([^):]+)\)`) // one with a colon leads to another site
	pageName    = regexp.MustCompile(`docs/[\w-]+\.md`)
)

func prose(t *testing.T, page string) string {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Error(err)
	}
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors names a page's headings as GitHub does.
func anchors(text string) (names []string) {
	for _, m := range heading.FindAllStringSubmatch(text, -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return names
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("docs/*.md")
	readme := prose(t, "README.md")
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md") {
		page = filepath.ToSlash(page)
		if path.Dir(page) == "docs" && !strings.Contains(readme, "("+page+")") {
			t.Errorf("README.md does not list %s", page)
		}
		for _, m := range linkTarget.FindAllStringSubmatch(prose(t, page), -1) {
			file, anchor, _ := strings.Cut(m[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !slices.Contains(anchors(prose(t, target)), anchor) {
				t.Errorf("%s links to %s, which is not there", page, m[1])
			}
		}
	}
}

func TestEveryPageThatTheCodeNamesExists(t *testing.T) {
	err := filepath.WalkDir(".", func(name string, entry os.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "bin", "dist", "results"}, name) {
			return filepath.SkipDir
		} else if err != nil || !slices.Contains([]string{".go", ".yaml", ".yml", ".vcl"}, filepath.Ext(name)) {
			return err
		}
		text, err := os.ReadFile(name)
		for _, page := range pageName.FindAllString(string(text), -1) {
			if _, err := os.Stat(page); err != nil {
				t.Errorf("%s names %s, which is not there", name, page)
			}
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
