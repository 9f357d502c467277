#!/usr/bin/env node
import '../dist/daemon/bundle/main.js';
