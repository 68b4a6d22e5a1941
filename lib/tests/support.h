// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tests/seed.h"

#include <cppunit/TestAssert.h>
#include <cppunit/TestCase.h>
#include <cppunit/TestSuite.h>

namespace gr::mnn::tests
{

inline CppUnit::TestSuite& all_tests()
{
    static CppUnit::TestSuite suite;
    return suite;
}

//! Makes a test case of a function, and adds it to all_tests().
class registration
{
public:
    registration(const std::string& name, void (*body)())
    {
        all_tests().addTest(new function_case(name, body));
    }

private:
    class function_case : public CppUnit::TestCase
    {
    public:
        function_case(const std::string& name, void (*body)())
            : TestCase(name), d_body(body)
        {
        }
        void runTest() override { d_body(); }

    private:
        void (*d_body)();
    };
};

} // namespace gr::mnn::tests

#define MNN_TEST(name)                                                                   \
    void name();                                                                         \
    const gr::mnn::tests::registration name##_registration(#name, name);                 \
    void name()
