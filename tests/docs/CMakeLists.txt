corun_test(docs_test SOURCES docs_test.cpp LIBRARIES runner BOOTS)
