<?php
$conf['savedir'] = DOKU_CONF . '../data';
$conf['useacl'] = 1;
$conf['dformat'] = 'some time'; // so that two runs show the same
$conf['cachetime'] = -1; // its cache of rendered pages goes by whole seconds, and so by luck

// Nothing reaches out.
$conf['updatecheck'] = $conf['dnslookups'] = $conf['fetchsize'] = $conf['jquerycdn'] = $conf['sitemap'] = 0;

// DokuWiki has one language for all. This lets each visitor choose, with language.php.
if (in_array($_COOKIE['lang'] ?? '', ['de', 'fr'], true)) $conf['lang'] = $_COOKIE['lang'];
