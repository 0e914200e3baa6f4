package scan

func (w *walker) decodeFS(it *item) error { return nil }
