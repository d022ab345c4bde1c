package main

import "github.com/spf13/cobra"

func (a *app) salesCommands() []*cobra.Command { return nil }
