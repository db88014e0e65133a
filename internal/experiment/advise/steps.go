package advise

import (
	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
)

// resultFolder stands in a step for the folder, until Save knows its name.
const resultFolder = "<folder>"

const filesFolder = resultFolder + "/" + experiment.DeployFolder

// steps says how to confirm and deploy s, whose files these are.
func steps(s strategy, files deploy.Files, left []analyze.LeftOut) (list []analyze.Step) {
	add := func(text, command string) { list = append(list, analyze.Step{Text: text, Command: command}) }
	switch confirm := "prefetchlab run " + resultFolder + "/scenario.yaml --real"; {
	case s.intent == "":
		add("Confirm the saving in real Chromium, on a sample of the same visits:", confirm)
	case s != s.rule():
		add("Confirm it in real Chromium, on a sample of the same visits. That leaves out the stock rule, since a script cannot move the pointer:",
			confirm+" --set surrogate.intent=none")
	}
	if s.intent != "" || s.ahead != "" {
		add(actionsFound(left)+" To leave out more, run advise again with --deny '^/beginning/', or mark the links rel=nofollow.", "")
	}
	if s.runsScripts() {
		add("A prerendered page runs its scripts before anyone has seen it. Check that your analytics and advertisements wait while document.prerendering is true.", "")
	}
	if files["check.sh"] != nil {
		add("Check the listed URLs against your site, since a log does not show cookies:", "sh "+filesFolder+"/check.sh https://www.example.com")
	}
	add("Only your own visitors can confirm it all. To measure it on them first, let the surrogate send the hints, and hold half of the visitors back:",
		"prefetchlab surrogate --scenario "+resultFolder+"/scenario.yaml --upstream http://127.0.0.1:8000 --holdout 50% --holdout-file site.holdout")
	add(`Put <script async src="/.prefetchlab/timing.js"></script> in the head of every page, let visitors come, and ask:`,
		"prefetchlab holdout site.holdout --predicted "+resultFolder)
	switch {
	case s.ahead == byPredictor:
		add("Start the surrogate in front of your server. It hints only pages that it sees to be public, so first add --watch, which shows what it would do and changes nothing:",
			"sh "+filesFolder+"/surrogate.sh --upstream http://127.0.0.1:8000 --host www.example.com")
		return list
	case !s.hasList() && !s.earlyHints:
		add("Paste "+filesFolder+"/rules.html into the head of every page. Or have your server send the rules, with the configuration beside it, "+
			"which also drops pages fetched ahead when a form is sent. Browsers follow rules only over HTTPS.", "")
		return list
	}
	if files["rules.html"] != nil {
		add("Copy the files of rules to your server. Browsers follow them only over HTTPS:", "cp -R "+filesFolder+"/speculation /var/www/")
	}
	text := "Include your server's configuration from " + filesFolder + ": apache.conf or Caddyfile, or nginx-http.conf and nginx-server.conf."
	if s.earlyHints {
		text = "Include apache.conf or Caddyfile from " + filesFolder + "."
		if files["nginx-http.conf"] != nil {
			text += " For nginx, nginx-http.conf and nginx-server.conf do all but the Early Hints."
		}
	}
	add(text, "")
	text = "The lists are fixed. Run advise again when pages or the names of files change."
	if s.hasList() {
		text += " They name what saves most for its bytes, which is not always the commonest next page."
	}
	add(text, "")
	return list
}

func actionsFound(left []analyze.LeftOut) string {
	if len(left) == 0 {
		return "The log shows no link that does something when it is merely fetched, such as signing out. Check whether your site has any."
	}
	text := "Read " + filesFolder + "/left-out.txt, which lists what is not fetched ahead, and check that no other link does something when it is merely fetched."
	if left[0].ToCheck {
		text += " Those marked CHECK are still fetched: too few people asked for them to be named in a public rule."
	}
	return text
}
