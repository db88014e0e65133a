<?php
// This runs before every script, and keeps Debian's DokuWiki away from its own settings and data.
define('DOKU_CONF', __DIR__ . '/');
