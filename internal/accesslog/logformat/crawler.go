package logformat

import "strings"

// crawlerMarks are in the User-Agent of crawlers, monitors, scanners and scripts.
var crawlerMarks = strings.Fields(`bot crawl spider slurp scrap archiver fetcher feed preview externalhit externalagent
	mediapartners google-inspectiontool googleother lighthouse headlesschrome phantomjs +http
	monitor uptime pingdom statuscake site24x7 nagios check_http zabbix icinga datadog newrelic prometheus blackbox
	healthcheck health-check googlehc kube-probe amazon-route53 (internal
	scan zgrab nmap nikto sqlmap censys expanse nuclei
	curl/ wget python go-http-client java/ libwww httpclient axios/ node-fetch guzzle ruby wordpress/ apachebench`)

// IsCrawler reports whether a User-Agent is that of a program and not a person's browser.
func IsCrawler(agent string) bool {
	agent = strings.ReplaceAll(strings.ToLower(agent), "cubot", "") // a make of phone
	for _, mark := range crawlerMarks {
		if strings.Contains(agent, mark) {
			return true
		}
	}
	return false
}
