<?php
$plugins['popularity'] = $plugins['extension'] = $plugins['testing'] = 0;
