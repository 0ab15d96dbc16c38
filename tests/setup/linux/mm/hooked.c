int
hooked;
