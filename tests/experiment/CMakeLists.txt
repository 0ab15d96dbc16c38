corun_test(experiment_test SOURCES file_test.cpp jobs_test.cpp slurm_test.cpp LIBRARIES runner)
add_dependencies(experiment_test corun)  # a job's key covers the programs that would run it
corun_test(reproduce_test SOURCES reproduce_test.cpp LIBRARIES analysis BOOTS)
