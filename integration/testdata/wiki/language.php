<?php
// The page of one language. Like those of many frameworks, it sets a cookie only for a visitor who has another.
$language = substr($_SERVER['REQUEST_URI'], 1, 2);
if (($_COOKIE['lang'] ?? '') !== $language) setcookie('lang', $language, 0, '/');
header('Cache-Control: no-cache');
header("ETag: \"$language\"");
echo "<!doctype html><title>$language</title>";
readfile(__DIR__ . '/meta.html');
echo "<p>$language</p>";
