// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the tests whose names contain the argument, or all of them.

#include "tests/support.h"

#include <cppunit/BriefTestProgressListener.h>
#include <cppunit/CompilerOutputter.h>
#include <cppunit/TestResult.h>
#include <cppunit/TestResultCollector.h>

#include <iostream>

int main(int argc, char** argv)
{
    CppUnit::TestResult result;
    CppUnit::TestResultCollector collector;
    CppUnit::BriefTestProgressListener progress;
    result.addListener(&collector);
    result.addListener(&progress);
    const CppUnit::TestSuite& suite = gr::mnn::tests::all_tests();
    for (int i = 0; i < suite.getChildTestCount(); ++i)
        if (argc < 2 ||
            suite.getChildTestAt(i)->getName().find(argv[1]) != std::string::npos)
            suite.getChildTestAt(i)->run(&result);
    CppUnit::CompilerOutputter(&collector, std::cout).write();
    return collector.wasSuccessful() && collector.runTests() > 0 ? 0 : 1;
}
