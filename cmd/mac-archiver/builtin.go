package main

import "github.com/spf13/cobra"

// addBuiltinCommands adds cobra's help and completion now, rather than as the program runs, to give them examples.
func addBuiltinCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	const bash = "  source <(mac-archiver completion bash)"
	const fish = "  mac-archiver completion fish | source"
	examples := map[string]string{
		"help":       "  mac-archiver help extract",
		"completion": bash + "\n" + fish,
		"bash":       bash,
		"fish":       fish,
		"zsh":        "  source <(mac-archiver completion zsh)",
		"powershell": "  mac-archiver completion powershell | Out-String | Invoke-Expression",
	}
	for _, command := range allCommands(root) {
		if example, builtIn := examples[command.Name()]; builtIn {
			command.Example = example
		}
	}
}

func allCommands(parent *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{parent}
	for _, command := range parent.Commands() {
		all = append(all, allCommands(command)...)
	}
	return all
}
