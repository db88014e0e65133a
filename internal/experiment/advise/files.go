package advise

// This file makes the files that deploy a scenario, and the steps that go with them.

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/lists"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

const modelFile = "site.model"

// prepare adds to a result what it takes to deploy its winner.
func (a *advisor) prepare(later *part, v *verdict, result *analyze.Result) (_ *Advice, err error) {
	advice, out := &Advice{Result: result, winner: v.winner.settings}, &v.winner.settings.Surrogate
	switch {
	case v.winner == v.scored[0]:
		return advice, nil
	case v.winner.ahead == byPredictor:
		advice.files, err = surrogateFiles(out)
	default:
		advice.files, err = a.siteOf(out).Files()
	}
	if err != nil {
		return nil, err
	}
	left := a.leftOut(later, v.winner.strategy)
	for _, one := range left {
		mark := "left out"
		if one.ToCheck {
			mark = "CHECK"
		}
		advice.files["left-out.txt"] = fmt.Appendf(advice.files["left-out.txt"], "%s\t%s\t%s\n", mark, terminal.Safe(one.URL), one.Reason)
	}
	result.Advice.LeftOut, result.Advice.Steps = left, steps(v.winner.strategy, advice.files, left)
	return advice, nil
}

// leftOut lists what s does not fetch ahead, after what its owner has to check.
func (a *advisor) leftOut(later *part, s strategy) []analyze.LeftOut {
	toCheck, covered := []analyze.LeftOut{}, []analyze.LeftOut{}
	for _, one := range a.actions.found {
		// Nothing but a stock rule fetches a URL that few have asked for.
		if one.ToCheck = one.ToCheck && s.intent != ""; one.ToCheck {
			toCheck = append(toCheck, one)
		} else {
			covered = append(covered, one)
		}
	}
	if s.hasList() || s.earlyHints {
		for _, w := range later.past.lists.Withheld() {
			if url := withoutValues(w.URL); !slices.ContainsFunc(covered, func(known analyze.LeftOut) bool { return known.URL == url }) {
				covered = append(covered, analyze.LeftOut{URL: url, Reason: "no list names it, since " + w.Reason})
			}
		}
	}
	return append(toCheck, covered...)
}

// siteOf is what a web server must send to do as this surrogate does.
func (a *advisor) siteOf(s *scenario.Surrogate) *deploy.Site {
	site := &deploy.Site{Prerenders: s.Hints == scenario.ByPrerender, Pages: map[string]deploy.Hints{}}
	if s.HasIntent() {
		site.StockRule = hint.Speculation{Intent: s.Intent, Prerender: s.IntentPrerenders(), Except: a.actions.patterns}
	}
	var prefetches lists.Table
	_ = json.Unmarshal([]byte(s.Predictor.Params["pages"]), &prefetches) // it is our own, or there is no list
	preloads := lists.Table{}
	for _, p := range s.Preloads {
		preloads[p.Page] = p.URLs
	}
	for _, page := range slices.Concat(slices.Collect(maps.Keys(prefetches)), slices.Collect(maps.Keys(preloads))) {
		var h deploy.Hints
		for _, url := range prefetches.For(page) {
			if hint.IsPage(a.w.Objects[a.w.ByURL[url]].ContentType) {
				h.Pages = append(h.Pages, url)
			} else {
				h.Objects = append(h.Objects, url)
			}
		}
		for _, url := range preloads.For(page) {
			h.Preloads = append(h.Preloads, preload.Named(url))
		}
		site.Pages[page] = h
	}
	return site
}

// surrogateFiles are the command that starts this surrogate, and its model.
func surrogateFiles(s *scenario.Surrogate) (deploy.Files, error) {
	files, flags := deploy.Files{}, "--scenario ../scenario.yaml"
	if model := s.Predictor.Params["load"]; model != "" {
		var errModel, errURLs error
		files[modelFile], errModel = os.ReadFile(model)
		files[modelFile+predictorhost.ProvenSuffix], errURLs = os.ReadFile(model + predictorhost.ProvenSuffix)
		if err := errors.Join(errModel, errURLs); err != nil {
			return nil, err
		}
		flags += " --model " + modelFile
	}
	files["surrogate.sh"] = deploy.Surrogate(flags)
	return files, nil
}

// Save writes the winner's scenario and its files into a folder, and gives the folder's path.
func (a *Advice) Save(folder experiment.Folder) (dir string, err error) {
	settings := *a.winner
	if spec := &settings.Surrogate.Predictor; spec.Params["load"] != "" {
		spec.Params = maps.Clone(spec.Params)
		spec.Params["load"] = experiment.DeployFolder + "/" + modelFile
	}
	if dir, err = folder.Claim(settings.YAML()); err != nil {
		return "", err
	}
	for name, content := range a.files {
		path := filepath.Join(dir, experiment.DeployFolder, filepath.FromSlash(name))
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, 0o644)); err != nil {
			return "", err
		}
	}
	for i := range a.Result.Advice.Steps {
		step := &a.Result.Advice.Steps[i]
		step.Text = strings.ReplaceAll(step.Text, resultFolder, dir)
		step.Command = strings.ReplaceAll(step.Command, resultFolder, deploy.ShellWord(dir))
	}
	return dir, nil
}
