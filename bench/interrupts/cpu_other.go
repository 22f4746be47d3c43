//go:build !unix

package main

import "time"

var began = time.Now()

// cpuSeconds has only the wall clock here.
func cpuSeconds() float64 { return time.Since(began).Seconds() }
